"""About how long it would take until some kernels run, found without importing Numba."""

import hashlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from nx_mesp.runtime.jit import Kernel

SECONDS_TO_LOAD = 0.5
SECONDS_TO_COMPILE = 4.0
PACKAGE = Path(__file__).parents[1]


def seconds_until_ready(modules: Sequence[str]) -> float:
    """Return 0 if one of these modules has a kernel loaded, and else the wait for one."""
    if any(map(_is_loaded, modules)):
        return 0
    return SECONDS_TO_LOAD if any(map(_is_cached, modules)) else SECONDS_TO_COMPILE


def _is_loaded(module: str) -> bool:
    members = vars(sys.modules[f"nx_mesp.{module}"]).values()
    own = [member for member in members if isinstance(member, Kernel)]
    return any(kernel.call_compiled is not None for kernel in own)


def _is_cached(module: str) -> bool:
    """Return whether Numba has a file for the module, which may be for an older version of it."""
    *folders, name = module.split(".")
    folder = PACKAGE.joinpath(*folders)
    # Outside the package, Numba names a folder after the source's and a digest of its path.
    digest = hashlib.sha1(os.path.abspath(folder).encode(), usedforsecurity=False).hexdigest()
    elsewhere = f"{folder.name}_{digest}"
    places = [folder / "__pycache__", _user_wide_cache() / elsewhere]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places = [Path(chosen, elsewhere)]
    return any(any(place.glob(f"{name}.*.nbi")) for place in places)


def _user_wide_cache() -> Path:
    """Return the folder that Numba uses where the package's own cannot be written."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", ""), "numba", "Cache")
    if sys.platform == "darwin":
        return Path(os.path.expanduser("~/Library/Caches/numba"))
    return Path(os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")), "numba")
