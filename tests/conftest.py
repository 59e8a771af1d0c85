import pytest

pytest.register_assert_rewrite(
    "tests.oracle",
    "tests.plan_oracle",
    "tests.support",
    "tests.turn_oracle",
    "tests.drop_in.comparing",
    "tests.released.comparing",
)


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
