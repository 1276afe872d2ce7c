"""Helpers for what the commands print."""

from __future__ import annotations


def printable(text: str) -> str:
    """Escape control characters, so that a name in somebody's file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def counted(number: int, noun: str) -> str:
    """For example `1 cloud` or `2 clouds`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
