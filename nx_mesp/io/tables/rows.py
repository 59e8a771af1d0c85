"""Split an edge table into rows of cells: comments, the separator and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from nx_mesp.io.source import Source

COMMENT_MARKS = ("#", "%", "//")
# In order of preference. A space stands for any run of white space.
SEPARATORS = "\t;|, "
SAMPLE_LINES = 300
END_OF_TABLE = "\0"


class Rows:
    """The rows that are not blank, their line numbers, and the comments above the first."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = list(source.lines)
        hint = re.fullmatch(r'"?sep=([^"\w ])"?[,;\t]*', lines[0], re.IGNORECASE)
        if hint:
            lines[0] = ""
        comments = {
            i: line for i, line in enumerate(lines) if line.lstrip().startswith(COMMENT_MARKS)
        }
        for index in comments:
            lines[index] = ""
        sample = list(islice(filter(str.strip, lines), SAMPLE_LINES))
        self.separator = hint[1] if hint else _separator(sample or list(comments.values())[:50])
        self._split(lines)
        if hashtags := self._hashtag_rows(comments):
            for index in hashtags:
                lines[index] = comments.pop(index)
            self._split(lines)
        first = self.numbers[0] if self.numbers else len(lines) + 1
        self.preamble = [line.strip() for index, line in comments.items() if index < first]

    def cells_of(self, line: str) -> list[str]:
        return _split_line(line, self.separator)

    def _split(self, lines: list[str]) -> None:
        self.numbers: list[int] = []
        self.cells: list[list[str]] = []
        for number, cells in self._records(lines):
            if any(cells):
                self.numbers.append(number)
                self.cells.append(cells)

    def _records(self, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        text, spaced = self.source.text, self.separator == " "
        if spaced and re.search(r"[ \t]#\s", text):
            lines = [line if '"' in line else re.split(r"\s#\s", line)[0] for line in lines]
        if spaced and ("{" in text or '"' in text):
            for number, line in enumerate(lines, 1):
                if line.count('"') % 2 and re.search(r'(^|\s)"', line):
                    raise self.source.error("a quote is never closed", number)
                yield number, _split_line(line, " ")
        elif spaced:
            yield from enumerate(map(str.split, lines), 1)
        elif '"' in text:
            yield from self._csv_records(lines)
        else:
            rows = (line.split(self.separator) for line in lines)
            is_padded = re.search(rf"[^\S\n{re.escape(self.separator)}]", text)
            yield from enumerate(
                (list(map(str.strip, row)) for row in rows) if is_padded else rows, 1
            )

    def _csv_records(self, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        ended = chain((line + "\n" for line in lines), [END_OF_TABLE])
        number = 1
        try:
            reader = csv.reader(ended, delimiter=self.separator, skipinitialspace=True)
            for cells in reader:
                if reader.line_num > len(lines):
                    if cells != [END_OF_TABLE]:
                        raise self.source.error(
                            "a quote is never closed; is the file truncated?", number
                        )
                    return
                yield number, list(map(str.strip, cells))
                number = reader.line_num + 1
        except csv.Error as error:
            raise self.source.error(f"the row cannot be split ({error})", number) from None

    def _hashtag_rows(self, comments: dict[int, str]) -> list[int]:
        """Comments that are rows after all, because other labels begin with the same mark."""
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


def _split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        # NetworkX's own edge lists end in a dictionary.
        found = re.findall(r'"((?:[^"]|"")*)"(?!\S)|(\{.*\}(?=\s*$)|\S+)', line)
        return [bare or quoted.replace('""', '"') for quoted, bare in found]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _separator(sample: list[str]) -> str:
    """The separator that cuts the most lines into the same number of cells, two or more."""

    def regularity(separator: str) -> int:
        rows = [_split_line(line, separator) for line in sample]
        widths = Counter(len(row) for row in rows if sum(map(bool, row)) > 1)
        return max(widths.values(), default=0)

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
    return marked if (2 * cut >= len(body) and cut) or not regularity(" ") else " "
