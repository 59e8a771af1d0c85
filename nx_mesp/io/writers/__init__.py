"""Write a result. One module a format, and one row of `WRITERS`."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from nx_mesp.io.writers import sqlite
from nx_mesp.report.view import ResultView

# Each module has a function `write(path, views)`. That of a feed also takes its timetable.
WRITERS = {
    ".csv": "nodes_csv",
    ".graphml": "graphml",
    ".geojson": "geojson",
    ".gpkg": "geopackage",
    ".zip": "gtfs",
    ".gfa": "gfa",
    **dict.fromkeys((".fasta", ".fa", ".fna"), "fasta"),
}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file that takes the place of `path` only once it is complete."""
    path = path.resolve()
    temporary = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield temporary
        is_shared = path.suffix.lower() == ".gpkg" and sqlite.is_in_use(path)
        if is_shared and sqlite.replace_content(path, temporary):
            return
        if path.exists():
            temporary.chmod(path.stat().st_mode)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_results(path: Path, views: list[ResultView], *more: object) -> None:
    """Write each component's result in the format that the ending of `path` names."""
    writer = import_module(f"nx_mesp.io.writers.{WRITERS[path.suffix.lower()]}")
    with replacing(path) as temporary:
        writer.write(temporary, views, *more)
