"""The ASP programs in `encodings/`."""

from functools import cache
from pathlib import Path


@cache
def encoding(*names: str) -> str:
    """Return the text of these files.

    A wheel has them inside the package, and a source tree beside it.
    """
    package = Path(__file__).parents[1]
    folders = (package / "encodings", package.parent / "encodings")
    folder = next(folder for folder in folders if (folder / "mesp.lp").exists())
    return "\n".join((folder / f"{name}.lp").read_text(encoding="ascii") for name in names)
