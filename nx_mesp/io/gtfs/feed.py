"""The tables of a GTFS feed: in a ZIP archive, or beside its `stop_times.txt`."""

import csv
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from nx_mesp.core.graph.csr import Array
from nx_mesp.io.source import Source
from nx_mesp.io.tables import bulk

STOP_TIMES = "stop_times.txt"


def feeds_in(source: Source, depth: int = 2) -> list["Feed"]:
    """Return the feeds of a file: itself, its folders, or those of the archives inside it."""
    if _is_in_a_folder(source):
        return [Feed(source)]
    if folders := _inner_folders(source):
        return [Feed(source, folder) for folder in folders]
    archives = [name for name in source.members if depth and name.lower().endswith(".zip")]
    return [feed for name in archives for feed in feeds_in(_member(source, name, name), depth - 1)]


def only_feed(source: Source) -> "Feed":
    """Return the one feed that a network or a table of stops is read from."""
    feeds = feeds_in(source) or ([] if source.members else [Feed(source)])
    if len(feeds) != 1:
        cause = "several GTFS feeds" if feeds else "no GTFS feed and no map"
        raise source.error(f"it holds {cause}; unpack it, and give one")
    return feeds[0]


def _is_in_a_folder(source: Source) -> bool:
    return (
        re.fullmatch(r"stop_times\.txt(\.\w+)?", os.path.basename(source.name).lower()) is not None
    )


def _inner_folders(source: Source) -> list[PurePosixPath]:
    """Return where an archive's tables are. They belong at the root, but often are in a folder."""
    paths = [path for path in map(_plain, source.members) if path.name == STOP_TIMES]
    depth = min((len(path.parts) for path in paths), default=0)
    return list(dict.fromkeys(path.parent for path in paths if len(path.parts) == depth))


def _member(source: Source, member: str, name: str) -> Source:
    try:
        stream = io.BytesIO(zipfile.ZipFile(io.BytesIO(source.data)).read(member))
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise source.error(f"its {name} is damaged") from None
    except (RuntimeError, NotImplementedError):
        cause = f"its {name} is encrypted or packed in a rare way"
        raise source.error(f"{cause}; unpack the feed, and give its folder") from None
    stream.name = f"{source.name}: {name}"
    return Source(stream, source.settings)


def _plain(member: str) -> PurePosixPath:
    return PurePosixPath(member.lower().replace("\\", "/"))


class Feed:
    """The tables in a `folder` of an archive, or else those beside the file."""

    def __init__(self, source: Source, folder: PurePosixPath | None = None) -> None:
        self.source = source
        self.folder = folder

    def optional(self, name: str) -> "Table | None":
        """Return a table, or None if it is missing or empty."""
        file = self._file(name)
        return None if file is None or not file.data.strip(b"\xef\xbb\xbf \r\n") else Table(file)

    def table(self, name: str) -> "Table":
        if (table := self.optional(name)) is None:
            raise self.source.error(f"this GTFS feed has no {name}, or an empty one")
        return table

    def _file(self, name: str) -> Source | None:
        source = self.source
        if self.folder is None:
            if name == STOP_TIMES:
                return source
            path = os.path.join(os.path.dirname(source.name), name)
            is_there = _is_in_a_folder(source) and os.path.isfile(path)
            return Source(path, source.settings) if is_there else None
        members = [member for member in source.members if _plain(member) == self.folder / name]
        return _member(source, members[0], name) if members else None


class Coded(NamedTuple):
    """A column as each row's position among its different `values`."""

    codes: Array
    values: list[str]

    def is_filled(self) -> Array:
        return self.each(np.array(list(map(bool, self.values)), np.bool_))

    def each(self, of_values: Sequence[object] | Array) -> Array:
        return np.asarray(of_values)[self.codes]


class Table:
    """CSV with a header. `line` is the number of the row that was read last."""

    def __init__(self, source: Source) -> None:
        source.forgives_strays = True
        source.check_lines()
        self.source = source
        self.line = 1
        self.head = re.match(r"\s*.*\n?", source.text)[0]  # type: ignore[index]
        self.separator = max(",;\t", key=self.head.count)
        cells = next(self._reader(self.head.strip()), [])
        self.names = [name.strip().lower() for name in cells]

    def rows(self, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[list[str]]:
        """Yield these columns' cells, with an empty one where an optional column is missing."""
        places = self._places(required, optional)
        width = len(self.names)
        reader = self._reader(self.source.text[len(self.head) :])
        try:
            for cells in reader:
                if any(map(str.strip, cells)):
                    self.line = self.head.count("\n") + reader.line_num  # type: ignore[attr-defined]
                    cells += [""] * max(1, 1 + width - len(cells))
                    cells[-1] = "" if len(cells) > width else cells[-1]
                    yield [cells[place].strip() for place in places]
        except csv.Error as error:
            raise self.source.error(f"this is no CSV: {error}", self.line + 1) from None

    def columns(self, required: Sequence[str], optional: Sequence[str] = ()) -> list[Coded]:
        """Return the cells of `rows` by columns, which is far quicker for a large table."""
        places = self._places(required, optional)
        if len(self.source.text) >= bulk.LARGE_TEXT and (found := self._in_bulk(places)):
            return found
        known: list[dict[str, int]] = [{} for _ in places]
        codes = [
            [values.setdefault(cell, len(values)) for values, cell in zip(known, row, strict=True)]
            for row in self.rows(required, optional)
        ]
        table = np.array(codes, np.int32).reshape(-1, len(places)).T
        return [Coded(column, list(values)) for column, values in zip(table, known, strict=True)]

    def line_of(self, row: int) -> int:
        for index, _ in enumerate(self.rows(())):
            if index == row:
                break
        return self.line

    def _reader(self, text: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=self.separator, skipinitialspace=True)

    def _places(self, required: Sequence[str], optional: Sequence[str]) -> list[int]:
        if missing := [name for name in required if name not in self.names]:
            raise self.source.error(f"the column {missing[0]} is missing", 1)
        return [self.names.index(n) if n in self.names else -1 for n in (*required, *optional)]

    def _in_bulk(self, places: list[int]) -> list[Coded] | None:
        import pyarrow as pa
        import pyarrow.csv

        names = list(map(str, range(len(self.names))))
        wanted = [names[place] for place in places if place >= 0]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(self.source.text[len(self.head) :].encode()),
                pyarrow.csv.ReadOptions(column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string())),
                    include_columns=wanted,
                ),
            ).unify_dictionaries()
        except pa.ArrowInvalid:
            return None
        found = []
        for place in places:
            if place < 0:
                found.append(Coded(np.zeros(table.num_rows, np.int32), [""]))
                continue
            chunks = table.column(names[place]).chunks
            plain = dict[str, int]()
            values = chunks[0].dictionary.to_pylist()
            if any(value.lstrip().startswith('"') for value in values):  # a space before a quote
                return None
            codes = np.array(
                [plain.setdefault(text.strip(), len(plain)) for text in values], np.int32
            )
            rows: Array = np.concatenate([np.from_dlpack(chunk.indices) for chunk in chunks])
            found.append(Coded(codes[rows], list(plain)))
        return found
