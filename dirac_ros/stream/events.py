"""What the stream has to say besides its outputs."""

from __future__ import annotations

from typing import NamedTuple

DROP_REASONS = (
    "invalid",
    "frame",
    "dimension",
    "out of order",
    "loop",
    "unmatched",
    "overload",
    "failed",
    "unknown name",
    "stale",
    "no pose",
    "mistaken",
)


class Event(NamedTuple):
    """`kind` is one of DROP_REASONS, or names another occurrence. `source` is empty for the whole node."""

    kind: str
    source: str
    text: str

    @property
    def is_drop(self) -> bool:
        return self.kind in DROP_REASONS

    def __str__(self) -> str:
        text = f"dropped a message: {self.text}" if self.is_drop else self.text
        return f"{self.source}: {text}" if self.source else text


class Refusal(ValueError):
    """A cloud that cannot be used, with one of DROP_REASONS."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(text)
        self.reason = reason
