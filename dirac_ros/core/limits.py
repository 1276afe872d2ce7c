"""Sizes beyond which input is refused, before anything is allocated for it."""

from numbers import Integral

MAX_PARTICLES = 2_000_000
MAX_DIMENSION = 32
MAX_SOURCES = 64
MAX_COORDINATE = 1e100  # squares, and sums of them, must stay finite


def checked_count(name: str, value: object, limit: int = MAX_PARTICLES) -> int:
    """Return `value` as an int, or raise ValueError unless it is a whole number from 1 to `limit`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if not 1 <= int(value) <= limit:
        raise ValueError(f"{name} must be from 1 to the limit of {limit}, not {value}")
    return int(value)


def checked_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return `value`, or raise ValueError unless it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")
    return value
