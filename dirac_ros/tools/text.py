"""Text in and out: decoding what editors save, and printing safely."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator, Mapping
from pathlib import Path

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK_CHARACTERS = 1 << 18  # few enough that a block's cells, as Python strings, take a few megabytes


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in any common encoding, with plain line feeds."""
    return "".join(text_blocks(path, max_bytes))


def text_blocks(path: Path, max_bytes: int) -> Iterator[str]:
    """The same text in pieces of whole lines."""
    with path.open("rb") as binary:
        encoding = _encoding(binary.peek(200)[:200])
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        size = 0
        with io.TextIOWrapper(binary, encoding, errors, newline="") as file:
            while max(size, path.stat().st_size) <= max_bytes:
                try:
                    text = file.read(_BLOCK_CHARACTERS) + file.readline(max_bytes)
                except UnicodeError:
                    raise ValueError("this is not a text file, or it is cut short") from None
                if not text:
                    return
                size += len(text)
                yield _plain(text)
    raise ValueError(f"the file is larger than the limit of {max_bytes >> 20} MiB")


def _encoding(start: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
    if encoding == "utf-8" and start.count(0) > len(start) // 4:  # UTF-16 without its mark
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return encoding


def _plain(text: str) -> str:
    if "\0" in text:
        raise ValueError("this is not a text file")
    try:
        text.encode()
    except UnicodeEncodeError:
        # Some code page. They agree on digits and ASCII names, so the choice only affects titles.
        text = text.encode(errors="surrogateescape").decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """Escape control characters, so that a name in somebody's file cannot drive the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(number: int, noun: str) -> str:
    """For example `1 cloud` or `2 clouds`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def print_facts(title: str, facts: Mapping[str, str]) -> None:
    """Print a title and a small table, as YAML comments."""
    print(f"# {printable(title)}")
    width = max(map(len, facts), default=0)
    for name, fact in facts.items():
        print(f"#   {printable(name):{width}}  {printable(fact)}")
