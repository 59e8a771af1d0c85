import subprocess
import sys

import pytest

pytest.register_assert_rewrite(
    "tests.oracle",
    "tests.plan_oracle",
    "tests.support",
    "tests.turn_oracle",
    "tests.drop_in.comparing",
    "tests.released.comparing",
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile once, from both ends of the list, or each worker would compile it all."""
    from nx_mesp.api.warm_up import compile_kernels

    backwards = "from nx_mesp.api.warm_up import compile_kernels; compile_kernels(backwards=True)"
    with subprocess.Popen([sys.executable, "-c", backwards], stderr=subprocess.DEVNULL):
        compile_kernels()


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
