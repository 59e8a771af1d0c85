"""Split an edge table into rows of cells: comments, the separator and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from nx_mesp.io.names import words_in
from nx_mesp.io.numbers import PLAIN, decimal_mark, looks_numeric
from nx_mesp.io.source import Source
from nx_mesp.io.vocabulary import COORDINATES, MEASURES, SHEET_ERROR
from nx_mesp.runtime.limits import limit, past

COMMENT_MARKS = ("#", "%", "//", "```")
# In order of preference. A space stands for any run of white space.
SEPARATORS = "\t;|, "
SAMPLE_LINES = 300
SAMPLE_WIDTH = 5000
NUMPY_SCALAR = re.compile(r"\bnp\.(?:u?int|float|str_|bool_?)\d*\(([^()]*)\)")
TUPLE = re.compile(r"\((?:[^()]|\([^()]*\))*+\)")
OPEN_QUOTE = re.compile(r'(?:^|[\t;|, ])"(?:[^"]|"")*+$')
TRAILING_COMMENT = re.compile(r'((?:[^"#]|"[^"]*")*+)(?<=\s)#(?!N/A|[A-Z/0]+[!?])')
END_OF_TABLE = "\0"


@dataclass(frozen=True)
class Rows:
    """The rows that are not blank, their line numbers, and the comments above the first.

    A sheet's rows have no `separator`. With `is_headed`, the first row is known to be a header.
    `copied` has the line and the column of each cell that is part of a merged one above it.
    """

    source: Source
    cells: list[list[str]]
    numbers: list[int]
    separator: str = ""
    preamble: Sequence[str] = ()
    is_headed: bool = False
    copied: Container[tuple[int, int]] = ()

    @classmethod
    def of(cls, source: Source, text: str | None = None, separator: str | None = None) -> "Rows":
        """Split the source's text, or the part of it given."""
        text = source.text if text is None else text
        if "np." in text:
            text = NUMPY_SCALAR.sub(r"\1", text)
        lines = text.removesuffix("\n").split("\n")
        if hint := re.fullmatch(r'"?sep=([^"\w ])"?[,;\t]*', lines[0], re.IGNORECASE):
            lines[0] = ""
            separator = hint[1]
        comments = _take_comments(lines)
        _quote_python_values(lines)
        sample = [line[:SAMPLE_WIDTH] for line in islice(filter(str.strip, lines), SAMPLE_LINES)]
        separator = separator or _separator(sample or list(comments.values())[:50])
        _check_widths(source, lines, separator)
        rows = cls._split(source, lines, separator)
        if restored := rows._hashtag_rows(comments):
            for index in restored:
                lines[index] = comments.pop(index)
        if rows._cut_trailing_comments(lines) or restored:
            rows = cls._split(source, lines, separator)
        first = rows.numbers[0] if rows.numbers else len(lines) + 1
        return replace(rows, preamble=[line.strip() for i, line in comments.items() if i < first])

    def cells_of(self, line: str) -> list[str]:
        return _split_line(line, self.separator)

    def decimal_mark(self, names: Iterable[str], columns: Iterable[Sequence[str]]) -> str:
        """Return a comma, if these columns show that the table has decimal commas.

        A list such as 1,2 looks the same, so without semicolons only amounts' columns count.
        """
        telling = [
            cell
            for name, cells in zip(names, columns, strict=True)
            if self.separator == ";" or (MEASURES | COORDINATES) & set(words_in(name))
            for cell in cells[:SAMPLE_LINES]
        ]
        return "," if self.separator and decimal_mark(telling) == "," else ""

    @classmethod
    def _split(cls, source: Source, lines: list[str], separator: str) -> "Rows":
        kept = [record for record in _records(source, lines, separator) if any(record[1])]
        return cls(source, [cells for _, cells in kept], [number for number, _ in kept], separator)

    def _cut_trailing_comments(self, lines: list[str]) -> bool:
        """Cut comments off the ends of lines, and return whether there were any.

        Text after " #" is a comment if some last cell is then a number or a known label.
        """
        marked = [
            (i, found)
            for i, line in enumerate(lines)
            if "#" in line and (found := TRAILING_COMMENT.match(line))
        ]
        if not marked or self.separator == " " or any("#" in row[0] for row in self.cells):
            return False
        known = {cell for row in self.cells for cell in row[:2]}
        width = len(self.cells[0])
        cut = [self.cells_of(found[1]) for _, found in marked]
        if any(len(row) < width for row in cut) or not any(
            row[-1] in known or looks_numeric(row[-1]) for row in cut
        ):
            return False
        self.source.warn(
            "text after ' #' is read as a comment; quote a cell to keep it", marked[0][0] + 1
        )
        for index, found in marked:
            lines[index] = found[1]
        return True

    def _hashtag_rows(self, comments: dict[int, str]) -> list[int]:
        """Return the comments that are rows after all, as other labels begin with the same mark."""
        width = len(self.cells[-1]) if self.cells else 2
        rows = {i: self.cells_of(line) for i, line in comments.items() if re.match(r"[#%]\w", line)}
        rows = {index: cells for index, cells in rows.items() if len(cells) == width > 1}
        if not rows:
            return []
        marks = tuple({comments[index][0] for index in rows})
        if any(row[1].startswith(marks) for row in chain(rows.values(), self.cells) if row[1:]):
            return list(rows)
        if inside := [index + 1 for index in rows if self.numbers and index >= self.numbers[0]]:
            self.source.warn(
                "skipped as a comment; if it is an edge, quote its first label", inside[0]
            )
        return []


def _check_widths(source: Source, lines: list[str], separator: str) -> None:
    most = limit("max_columns")
    if max(map(len, lines)) <= most:
        return
    for number, line in enumerate(lines, 1):
        # Those in quotes, as of a line's geometry, are no separators.
        if len(re.sub(r'"[^"]*"', "", line).split(separator.strip() or None, most)) > most:
            raise source.error(f"the row is {past('max_columns')}", number)


def _take_comments(lines: list[str]) -> dict[int, str]:
    """Blank the comments, and return them. A line that continues a quoted cell is none."""
    comments = {}
    is_quoted = False
    for index, line in enumerate(lines):
        is_marked = not is_quoted and line.lstrip().startswith(COMMENT_MARKS)
        if is_marked and not SHEET_ERROR.match(line.lstrip()):
            comments[index] = line
            lines[index] = ""
        elif '"' in line and line.count('"') % 2:
            is_quoted = not is_quoted and bool(OPEN_QUOTE.search(line))
    return comments


def _quote_python_values(lines: list[str]) -> None:
    """Put quotes round tuples and dictionaries.

    NetworkX writes tuples and dictionaries bare, with the separator inside them.
    """
    sample = list(islice(filter(None, lines), SAMPLE_LINES))
    has_tuples = all(re.match(r"\([^()]*[,(].*\)[\s,;]+\(", line[:1000]) for line in sample)
    if sample and (
        has_tuples or all(re.search(r"[,;]\{('.*)?\}$", line[:1000]) for line in sample)
    ):
        for index, line in enumerate(lines):
            ends, brace, data = line.partition("{")
            data = '"{' + data.replace('"', '""') + '"' if brace else ""
            lines[index] = (TUPLE.sub(r'"\g<0>"', ends) if has_tuples else ends) + data


def _records(source: Source, lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    text = "\n".join(lines)
    spaced = separator == " "
    if spaced and re.search(r"[ \t]#\s", text):
        lines = [line if '"' in line else re.split(r"\s#\s", line)[0] for line in lines]
    if spaced and ("{" in text or '"' in text):
        for number, line in enumerate(lines, 1):
            if line.count('"') % 2 and re.search(r'(^|\s)"', line):
                raise source.error("a quote is never closed", number)
            yield number, _split_line(line, " ")
    elif spaced:
        yield from enumerate(map(str.split, lines), 1)
    elif '"' in text:
        yield from _csv_records(source, lines, separator)
    else:
        rows = (line.split(separator) for line in lines)
        is_padded = re.search(rf"[^\S\n{re.escape(separator)}]", text)
        yield from enumerate((list(map(str.strip, row)) for row in rows) if is_padded else rows, 1)


def _csv_records(
    source: Source, lines: list[str], separator: str
) -> Iterator[tuple[int, list[str]]]:
    ended = chain((line + "\n" for line in lines), [END_OF_TABLE])
    # A line's geometry can be longer than the module allows a field to be.
    number = 1
    usual_limit = csv.field_size_limit(max(csv.field_size_limit(), 1000 * limit("max_line_kb")))
    try:
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            if reader.line_num > len(lines):
                if cells != [END_OF_TABLE]:
                    raise source.error("a quote is never closed; is the file truncated?", number)
                return
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"the row cannot be split ({error})", number) from None
    finally:
        csv.field_size_limit(usual_limit)


def _split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        # NetworkX's own edge lists end in a dictionary.
        found = re.findall(
            r'"((?:[^"]|"")*+)"(?!\S)|(\{.*|\S+)'
            if line.rstrip().endswith("}")
            else r'"((?:[^"]|"")*+)"(?!\S)|(\S+)',
            line.rstrip(),
        )
        return [bare or quoted.replace('""', '"') for quoted, bare in found]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _separator(sample: list[str]) -> str:
    """Return the separator that cuts the most lines into the same number of cells, two or more."""

    def regularity(separator: str) -> int:
        rows = [_split_line(line, separator) for line in sample]
        widths = Counter(len(row) for row in rows if sum(map(bool, row)) > 1)
        return max(widths.values(), default=0)

    # What is in quotes says nothing about the separator.
    sample = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    marked = max(SEPARATORS[:-1], key=regularity)
    body = sample[-max(1, len(sample) // 2) :]
    # In "a b 1,5" the commas are decimal; in "a b {'x': 1, 'y': 2}" they are the dictionary's.
    spaced_values = r"\s*[^\s,]+\s+[^\s,]+((\s+[+-]?\d+(,\d+)?)+|\s+\{.*\})\s*"
    if marked == "," and all(re.fullmatch(spaced_values, line) for line in body):
        return " "
    # A title can have any separator in it, so most of the lower half must have this one.
    cut = sum(len(_split_line(line, marked)) > 1 for line in body)
    if marked == "\t" and cut < len(body) and regularity(" ") > regularity(marked):
        return " "
    # Whole numbers with a space between them, then a tab, are not one label.
    if marked == "\t" and all(
        re.fullmatch(rf"\s*\d+ +\d+(\s+{PLAIN.pattern})+\s*", line) for line in body
    ):
        return " "
    return marked if (2 * cut >= len(body) and cut) or not regularity(" ") else " "


def cell_text(value: Any) -> str:
    """Return a typed cell of a sheet, as a CSV file would have it."""
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        return value.hex()
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return str(int(value) if is_whole else value).strip()
