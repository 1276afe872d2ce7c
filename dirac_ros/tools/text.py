"""Text in and out: decoding what editors save, and printing safely."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from pathlib import Path

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in any common encoding, with plain line feeds."""
    with path.open("rb") as file:
        data = b"" if path.stat().st_size > max_bytes else file.read(max_bytes + 1)
    if max(len(data), path.stat().st_size) > max_bytes:
        raise ValueError(f"the file is larger than the limit of {max_bytes >> 20} MiB")
    text = _decode(data)
    if "\0" in text:
        raise ValueError("this is not a text file")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and start.count(0) > len(start) // 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError("this is not a text file, or it is cut short") from None
        # Some code page. They agree on digits and ASCII names, so the choice only affects titles.
        return data.decode("cp1252", errors="replace")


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
