"""Find the table in a text file: its separator, its header and its rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import NamedTuple

from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.tools.files.columns import MAX_COLUMNS, is_header, is_unit
from dirac_ros.tools.files.numbers import is_number
from dirac_ros.tools.text import counted

_DELIMITERS = (";", "\t", "|", ",", " ")  # a space stands for any run of white space
_COMMENT_MARKS = ("#", "%", "//", '"#')
_SPREADSHEET_ERROR = re.compile(
    r'"?#(?:N/A|NV\b|[A-Z/0]+[!?]|#+\s*[,;\t]\s*[-\d])'
)  # a broken row, no comment
# A blank row, a ruler, a Markdown fence, or Excel's note of the separator.
_DECORATION = re.compile(r'[-=:,;|"\s]*|```\w*|"?sep=.?"?', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')  # keeps `yaw (rad)` together
_ROW_START = re.compile(r"\n[^\d\n#%/]*\d")
_SAMPLE_LINES = 200
_MAX_LINE_LENGTH = 100 * MAX_COLUMNS


class _Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


@dataclass(frozen=True)
class Table:
    """Cells as text, in rows of equal length, with the line that each row came from."""

    header: list[str] | None
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    has_names: bool  # False without a header, and for one that only numbers the columns


def check_row_count(blocks: Iterable[str], rows_above: int) -> None:
    """Refuse a table with too many rows, without reading its numbers."""
    rows = lines = rows_above
    for block in blocks:
        rows += len(_ROW_START.findall("\n" + block))
        lines += block.count("\n")
        if rows > MAX_PARTICLES or lines > 3 * MAX_PARTICLES:  # with room for blank rows
            raise ValueError(f"the file has more rows than the limit of {MAX_PARTICLES} particles")


def find_table(blocks: Iterator[str]) -> tuple[Table, int]:
    """The table in the first few `blocks`, and the number of the line after them."""
    lines: list[_Line] = []
    number, rows = 1, 0
    for block in blocks:
        lines += (more := _content_lines(block, number))
        number += block.count("\n")
        rows += sum(not line.is_comment for line in more)
        if rows >= _SAMPLE_LINES or number > MAX_PARTICLES:
            break
    return _first_table(lines), number


def continued(table: Table, block: str, first_line: int) -> Table:
    """The rows of a later block of `table`."""
    body = [line for line in _content_lines(block, first_line) if not line.is_comment]
    rows = [_split(line, table.delimiter) for line in body]
    for line, row in zip(body, rows, strict=True):
        _fit(row, len(table.rows[0]), line, table.header_line or table.lines[0], table.delimiter)
    return replace(table, rows=rows, lines=[line.number for line in body])


def _first_table(lines: list[_Line]) -> Table:
    delimiter = _find_delimiter([line for line in lines if not line.is_comment][:_SAMPLE_LINES])
    header, header_line = _find_header(lines, delimiter)
    body = [line for line in lines if line.number > header_line and not line.is_comment]
    if header is None:
        width = len(_split(body[-1], delimiter))
        body = list(dropwhile(lambda line: _is_title(_split(line, delimiter), width), body))
    elif body and _is_units_row(units := _split(body[0], delimiter), header):
        units += [""] * len(header)
        header = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(header, units, strict=False)]
        del body[0]
    if not body:
        raise ValueError("the file has no rows of numbers")
    rows = [_split(line, delimiter) for line in body]
    if header is not None and _has_unnamed_index(header, rows):
        header = ["", *header]
    width = len(header or rows[0])
    for line, row in zip(body, rows, strict=True):
        _fit(row, width, line, header_line or body[0].number, delimiter)
    has_names = any(any(map(str.isalpha, line.text)) for line in lines if line.number == header_line)
    return Table(header, header_line, rows, [line.number for line in body], delimiter, has_names)


def _content_lines(text: str, first_line: int) -> list[_Line]:
    lines = []
    for number, line in enumerate(text.split("\n"), start=first_line):
        content = line.strip()
        if _DECORATION.fullmatch(content):
            continue
        if content.startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(content):
            lines.append(_Line(number, content.lstrip('"#%/ ')[:_MAX_LINE_LENGTH], True))
        elif len(line) > _MAX_LINE_LENGTH:
            raise ValueError(f"line {number} is too long; each particle needs a row of its own")
        else:
            lines.append(_Line(number, line, False))
    return lines


def _split(line: _Line, delimiter: str) -> list[str]:
    text = line.text.partition(" # ")[0] if '"' not in line.text else line.text
    if delimiter == " ":
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_delimiter(sample: list[_Line]) -> str:
    """The separator that leaves the largest share of the cells as numbers, in rows of one length."""

    def score(delimiter: str) -> float:
        shares: dict[int, float] = {}
        for line in sample:
            if cells := [cell for cell in _split(line, delimiter) if cell]:
                shares[len(cells)] = shares.get(len(cells), 0) + sum(map(is_number, cells)) / len(cells)
        return sum(shares.values()) + max(shares.values(), default=0)

    best = max(_DELIMITERS, key=score)
    rows = [line for line in sample if is_number(line.text.strip())]
    if best == ";" and rows and not any(";" in line.text for line in sample if line.number >= rows[0].number):
        # Every row reads as one number, but `1,5` may be two, and so may `100 200`.
        above = [line for line in sample if line.number < rows[0].number]
        for delimiter in ", ":
            if all(len(_split(line, delimiter)) > 1 for line in rows):
                if not above and delimiter == ",":
                    raise ValueError(
                        f"line {rows[0].number}: {rows[0].text.strip()} could be one number or two; "
                        "add a header row such as x or x,y"
                    )
                if not above or len(_split(above[-1], delimiter)) > 1:
                    return delimiter
    return best


def _find_header(lines: list[_Line], delimiter: str) -> tuple[list[str] | None, int]:
    """The names above the first ordinary row of numbers, and their line; (None, 0) if there are none."""
    sample = [line for line in lines if not line.is_comment][:_SAMPLE_LINES]
    rows = [_split(line, delimiter) for line in sample]
    shapes = [(len(row), sum(map(is_number, row))) for row in rows]
    frequency = Counter(shape for shape in shapes if shape[1])
    if not frequency:
        raise ValueError("the file has no rows of numbers")
    usual = max(frequency, key=lambda shape: (frequency[shape], shape[1]))
    first = shapes.index(usual)
    for line, row in zip(sample[: first + 1], rows, strict=False):
        if _is_numbered_header(row, rows[first + 1 :]):
            return [cell and f"x{int(cell) + 1}" for cell in row], line.number

    above = lines[: lines.index(sample[first])][::-1][:_SAMPLE_LINES]
    for line in above:
        # A commented header, as numpy.savetxt writes it, often has a separator of its own.
        for separator in (delimiter, *_DELIMITERS):
            names = _split(line, separator)
            fits = len(names) == usual[0] or (separator == delimiter and not line.is_comment)
            if fits and is_header(names):
                return names, line.number
    for line in above:
        names = _split(line, delimiter)
        if line.is_comment:
            if is_header(names) and {"x", "y"} <= set(names) and line is above[0]:
                return names, line.number  # the wrong length is reported with the first row
        elif not any(map(is_number, names)) and not all(map(is_unit, names)):
            as_many_separators = delimiter in sample[first].text and len(names) == len(
                sample[first].text.split(delimiter)
            )
            if len(names) == usual[0] or as_many_separators or _has_unnamed_index(names, rows[first:]):
                return names, line.number
    return None, 0


def _is_numbered_header(row: list[str], later_rows: list[list[str]]) -> bool:
    """Whether this is the `0,1,2` that pandas writes above unnamed columns."""
    labels = row[1:] if row[:1] == [""] else row
    if not labels or labels != [str(number) for number in range(len(labels))]:
        return False
    only_decimals = bool(later_rows) and not any(c.lstrip("-").isdecimal() for r in later_rows for c in r)
    return len(labels) < len(row) or (len(labels) > 1 and only_decimals)


def _is_title(cells: list[str], width: int) -> bool:
    """Whether a row above headerless numbers is prose, and not a particle with a broken cell."""
    numbers = sum(map(is_number, cells))
    return not numbers or (not is_number(cells[0]) and (len(cells) != width or numbers < width - 1))


def _is_units_row(cells: list[str], header: list[str]) -> bool:
    return len(cells) <= len(header) and all(map(is_unit, cells))


def _has_unnamed_index(header: list[str], rows: list[list[str]]) -> bool:
    """R, and pandas with spaces, write row numbers with no cell above them."""
    if len(rows) < 2 or any(len(row) != len(header) + 1 or not row[0].isdecimal() for row in rows):
        return False
    return int(rows[0][0]) <= 1 and all(int(row[0]) == int(rows[0][0]) + i for i, row in enumerate(rows))


def _fit(row: list[str], width: int, line: _Line, reference: int, delimiter: str) -> None:
    """Restore a row's empty last cells, and refuse a row of another length."""
    if len(row) < width and delimiter != " " and line.text.count(delimiter) >= width - 1:
        row += [""] * (width - len(row))
    if len(row) != width:
        advice = (
            "; decimal commas need semicolons between cells" if delimiter == "," and len(row) > width else ""
        )
        raise ValueError(
            f"line {line.number} has {counted(len(row), 'cell')}, but line {reference} has {width}{advice}"
        )
