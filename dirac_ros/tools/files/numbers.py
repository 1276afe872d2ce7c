"""Numbers as spreadsheets in different countries write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

_SIGNS_AND_SPACES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.+-"}  # full-width forms
)
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d+|\.)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark, group in ((".", ","), (",", "."))
}
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_possible_marks(cell) or _NOT_FINITE.fullmatch(cell))


def _possible_marks(cell: str) -> list[str]:
    cell = cell.translate(_SIGNS_AND_SPACES)
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(cell)]


def parse_numbers(
    columns: Sequence[Sequence[str]], names: Sequence[str], lines: Sequence[int], delimiter: str, known: str
) -> tuple[np.ndarray, str]:
    """The cells as an array of shape (rows, columns), and the decimal mark if they show one.

    One mark must hold for the whole file: `known` is that of the rows above, or empty.
    """
    text = "".join("".join(cells) for cells in columns)
    # The two usual forms need no look at each cell, which matters for a million rows.
    if known != "," or "." not in text:
        with suppress(ValueError):
            return np.array(columns, dtype=np.float64).T, "." if "." in text else known
    if delimiter == ";" and "." not in text and known != ".":
        with suppress(ValueError):
            return np.array([[float(cell.replace(",", ".")) for cell in cells] for cells in columns]).T, ","
    mark = _decimal_mark(columns, names, lines, delimiter, known)
    plain = str.maketrans({mark: ".", "," if mark == "." else ".": None, " ": None, "'": None})
    values = [
        [float(cell.translate(_SIGNS_AND_SPACES).translate(plain)) for cell in cells] for cells in columns
    ]
    return np.array(values).T, mark if "." in text or "," in text else known


def _decimal_mark(
    columns: Sequence[Sequence[str]], names: Sequence[str], lines: Sequence[int], delimiter: str, known: str
) -> str:
    proof = {known: f"the rows before line {lines[0]} have {known!r}"} if known else {}
    doubt = ""
    for line, cells in zip(lines, zip(*columns, strict=True), strict=True):
        for name, cell in zip(names, cells, strict=True):
            marks = _possible_marks(cell)
            if not marks and not (name == "log_weight" and _NOT_FINITE.fullmatch(cell)):
                found = f"{cell[:40]!r}, not a finite number" if cell else "empty"
                raise ValueError(f"line {line}: {name} is {found}")
            if len(marks) == 1:
                proof.setdefault(marks[0], f"line {line} has {cell}")
            elif "," in cell and not doubt:
                doubt = f"line {line}: {cell}"
    if len(proof) == 2:
        raise ValueError(f"decimal points and commas are mixed: {proof['.']}, and {proof[',']}")
    if doubt and delimiter == ";" and "." not in proof:
        return ","  # semicolons are what spreadsheets use where the comma is the decimal mark
    if doubt and not proof:
        raise ValueError(
            f"{doubt} could have a decimal comma or a thousands separator; save it with decimal points"
        )
    return next(iter(proof), ".")
