"""A file's bytes and text, whatever its compression and encoding, and errors that point into it."""

import bz2
import datetime
import gzip
import io
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any

from nx_mesp.io import decoding
from nx_mesp.runtime.limits import limit, past
from nx_mesp.runtime.messages import warn, worded

COMPRESSION: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# Less than this, once unpacked, is harmless however well it was packed.
HARMLESS_BYTES = 4_000_000
# More than this waits on disk until it is known to be within the limits.
SPOOL_BYTES = 200_000_000
# The settings of a file of places that the Python functions have as arguments.
PLACES_ARGUMENTS = ("column", "crs", "cell", "date", "headway")
BINARY = "this is binary data of no known kind, not text"


class ReadError(ValueError):
    """A file is broken, ambiguous or too large. One line names the place and the cause."""


class ReadWarning(UserWarning):
    """The reader had to assume something about a file, and says what."""


def is_file(given: Any) -> bool:
    """Return whether this is a path or an open file."""
    return isinstance(given, str | os.PathLike) or hasattr(given, "read")


def quote(text: str) -> str:
    """Return some of the file's text, safe and short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True)
class Settings:
    """What the user said about a file. `read_graph` describes them."""

    encoding: str | None = None
    columns: tuple[str, str] | None = None
    layer: str | None = None
    crs: str | None = None
    snap: float | None = None
    network: str | None = None
    direction_column: str | None = None
    direction_codes: tuple[str, str] | None = None
    # Doubts are worth a word only where they matter. None is any of the `weights`.
    directed: bool = False
    weights: tuple[str, ...] | None = None
    progress: Callable[[str], object] = lambda step: None
    # A second file, such as the population, has flags of its own. What was said of the network
    # serves only where that file does not speak for itself.
    role: str = ""
    network_crs: str | None = None
    network_encoding: str | None = None
    # The columns with a table's coordinates, and the day for which a feed is read.
    axes: tuple[str, str] | None = None
    date: datetime.date | None = None
    # In seconds. Only the stops that a feed serves so often count.
    headway: float | None = None

    def flag(self, name: str, value: str = "") -> str:
        """Return how the user gives a setting, such as `--format sif` or `format='sif'`."""
        flag = f"--{self.role}-{name}" if self.role else f"--{name}"
        argument = "layer" if name == "sheet" else name.replace("-", "_")
        in_python = f"{argument}={repr(value) if value else ''}"
        if self.role == "area" or (self.role and name not in PLACES_ARGUMENTS):
            in_python = f"the command's {flag}"
        return worded(in_python, f"{flag} {value}".strip())

    def may_weigh(self, name: str) -> bool:
        return self.weights is None or name in self.weights


class Source:
    """The content of a path or an open file."""

    def __init__(
        self, file: str | os.PathLike[str] | IO[Any], settings: Settings | None = None
    ) -> None:
        self.settings = settings or Settings()
        self.encoding = self.settings.encoding
        self.path = None
        self.line_numbers: Any = None
        self.is_silent = False
        # Whether bytes that are no UTF-8 may stand outside comments too.
        self.forgives_strays = False
        if isinstance(file, str | os.PathLike):
            file = _file_in(os.fspath(file)) if os.path.isdir(file) else file
            self.name = self.path = os.fspath(file)
            self.check_size(os.path.getsize(file))
            with open(file, "rb") as stream:
                self.data = stream.read() if os.path.isfile(file) else self._read(stream)
        else:
            self.name = str(getattr(file, "name", "<stream>"))
            self.data = self._read(file)
        for magic, unpack in COMPRESSION.items():
            if re.match(magic, self.data):
                packed = io.BytesIO(self.data)
                self.path = None
                try:
                    self.data = self._read(unpack(packed), packed)
                except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                    raise self.error(
                        f"the compressed data is truncated or damaged ({error})"
                    ) from None
                break

    @classmethod
    def called(cls, name: str, settings: Settings) -> "Source":
        """Return an empty source, for the notes and errors about what is read in another way."""
        source = cls(io.BytesIO(), settings)
        source.name = name
        return source

    def part(self, data: bytes, line_numbers: Any = None, is_silent: bool = False) -> "Source":
        """Return a source with some of this one's lines, which have these numbers in it."""
        source = Source.called(self.name, self.settings)
        source.data = data
        source.encoding = self.encoding
        source.line_numbers = line_numbers
        source.is_silent = is_silent
        return source

    @cached_property
    def members(self) -> list[str]:
        """The names in a ZIP archive that is within the limits; else none."""
        if not self.data.startswith(b"PK\x03\x04"):
            return []
        try:
            entries = zipfile.ZipFile(io.BytesIO(self.data)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise self.error("this ZIP archive or spreadsheet is truncated or damaged") from None
        self.check_size(sum(entry.file_size for entry in entries), len(self.data))
        return [entry.filename for entry in entries if not entry.filename.startswith("__MACOSX")]

    @property
    def suffix(self) -> str:
        return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    @cached_property
    def text(self) -> str:
        """The text, with every line ending as a line feed."""
        if kind := decoding.binary_kind(self.data):
            raise self.error(f"this is {kind}")
        text = self._decoded().replace("\ufeff", "").rstrip("\0\x1a")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text and (last := re.search(r"(?i)\n\[END\]|</(graphml|gexf)>", text)):
            text = text[: last.end()]  # what follows the end of the document is not read
        if "\0" in text:
            raise self.error(BINARY, text.count("\n", 0, text.find("\0")) + 1)
        return text

    @cached_property
    def lines(self) -> list[str]:
        return self.text.removesuffix("\n").split("\n")

    def describe(self, cause: str, line: int | None = None) -> str:
        if line is not None and self.line_numbers is not None:
            line = self.line_numbers[min(line, len(self.line_numbers)) - 1]
        place = self.name if line is None else f"{self.name}, line {line}"
        return " ".join(f"{place}: {cause}".splitlines())

    def error(self, cause: str, line: int | None = None) -> ReadError:
        return ReadError(self.describe(cause, line))

    def warn(self, cause: str, line: int | None = None) -> None:
        if not self.is_silent:
            warn(self.describe(cause, line), ReadWarning)

    def count(self, field: str, line: int) -> int:
        """Return a field as a whole number that is not negative."""
        if not (field.isascii() and field.isdigit() and len(field) < 30):
            raise self.error(f"expected a whole number, found {quote(field)}", line)
        return int(field)

    def check_node_count(self, count: int, line: int) -> int:
        if count > limit("max_input_nodes"):
            raise self.error(f"the header claims {count:,} nodes, {past('max_input_nodes')}", line)
        if count > len(self.data) + limit("max_unlisted_nodes"):
            cause = f"the header claims {count:,} nodes, far more than the file can mention"
            raise self.error(f"{cause}, {past('max_unlisted_nodes')}", line)
        return count

    def check_depth(self, depth: int, line: int | None) -> None:
        if depth > limit("max_nesting"):
            raise self.error(f"the nesting is {past('max_nesting')}", line)

    def check_lines(self) -> None:
        text = self.text
        longest = 1000 * limit("max_line_kb")
        at = 0
        while len(text) - at > longest:
            if (end := text.rfind("\n", at, at + longest + 1)) < 0:
                raise self.error(f"the line is {past('max_line_kb')}", text.count("\n", 0, at) + 1)
            at = end + 1

    def check_total(self, what: str, found: int, promised: int) -> None:
        if found != promised:
            hint = "; is the file truncated?" if found < promised else ""
            cause = f"the header promises {promised:,} {what}, but there are {found:,}{hint}"
            raise self.error(cause, self.text.removesuffix("\n").count("\n") + 1)

    def check_size(self, size: int, packed: int | None = None) -> None:
        if size > limit("max_input_mb") * 1e6:
            raise self.error(f"the input is {past('max_input_mb')}")
        if packed is not None and size > max(HARMLESS_BYTES, packed * limit("max_expansion")):
            cause = f"it unpacks to {size // packed:,} times its size"
            raise self.error(f"{cause}, {past('max_expansion')}")

    def _read(self, stream: IO[Any], packed: IO[bytes] | None = None) -> bytes:
        with tempfile.SpooledTemporaryFile(SPOOL_BYTES) as spool:
            while chunk := stream.read(1 << 22):
                if isinstance(chunk, str):
                    chunk = chunk.encode(errors="replace")
                    self.encoding = "utf-8"
                spool.write(chunk)
                self.check_size(spool.tell(), None if packed is None else packed.tell())
                self.settings.progress(f"{spool.tell() / 1e6:,.0f} MB")
            spool.seek(0)
            return spool.read()

    def _decoded(self) -> str:
        data = self.data
        flag = self.settings.flag("encoding")
        encoding = self.encoding or decoding.stated_encoding(data)
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"there is no text encoding called {quote(str(encoding))}") from None
        except ValueError as error:
            at = getattr(error, "start", 0)
            is_cut = "end of data" in str(error) or "trunc" in str(error)
        line = data.count(b"\n", 0, at) + 1
        is_unicode = (encoding or "utf-8").lower() == "utf-8"
        if self.encoding is None and b"\0" in data.rstrip(b"\0") and not is_cut:
            raise self.error(BINARY, line)
        # EPANET's comments may follow any row, and its titles are free text.
        anywhere = self.forgives_strays or bool(re.search(rb"\[(?i:junctions|pipes)\]", data))
        if is_unicode and not is_cut and (text := decoding.with_strays(data, anywhere)):
            self.warn("a byte here is not UTF-8 like the rest, so it is read as cp1252", line)
            return text
        # Valid UTF-8 before the fault means a damaged file, not another encoding.
        if encoding is None and data[:at].isascii():
            self.encoding = self.settings.network_encoding or decoding.guessed_code_page(data)
            self.warn(
                f"not UTF-8, so read as {self.encoding}; if labels look wrong, use {flag}", line
            )
            return self._decoded()
        if is_cut:
            raise self.error("the text stops inside a character; is the file truncated?", line)
        cause = f"the byte {data[at]:#x} is not {encoding or 'utf-8'}"
        raise self.error(f"{cause}; correct it, or name the encoding with {flag}", line)


def _file_in(folder: str) -> str:
    """Return the file that a folder stands for: a GTFS feed, a geodatabase or its one shapefile."""
    names = sorted(os.listdir(folder))
    for wanted in (r"stop_times\.txt", r"a00000001\.gdbtable", r".*\.shp"):
        if len(found := [name for name in names if re.fullmatch(wanted, name.lower())]) == 1:
            return os.path.join(folder, found[0])
    raise ReadError(f"{folder}: this is a folder with no GTFS feed; give one of its files")
