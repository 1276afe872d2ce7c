"""A log that repeats each kind of message only now and then."""

from __future__ import annotations

import time
from collections import Counter
from typing import Any

from dirac_ros.stream import Event

_PERIOD = 5.0
# These can hold for a whole run, and the node deals with them.
_PERIODS = {"shared": 300.0, "twin": 300.0, "overload": 60.0}
_NEWS_ONLY = ("back", "shared", "switched")
_MAX_KINDS = 1000
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789.-+")


class ThrottledLog:
    """rclpy throttles by line of code, so one fault would hide a different one that follows it."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._logged: dict[tuple[str, str, str], float] = {}
        self._skipped: Counter[tuple[str, str, str]] = Counter()

    def write(self, event: Event) -> bool:
        """Whether the event was logged. Texts that differ only in their numbers count as the same."""
        key = event.kind, event.source, event.text.translate(_WITHOUT_DIGITS)[:80]
        now = time.monotonic()
        if key in self._logged and now - self._logged[key] < _PERIODS.get(event.kind, _PERIOD):
            self._skipped[key] += 1
            return False
        if len(self._logged) >= _MAX_KINDS:
            self._logged.clear()
            self._skipped.clear()
        self._logged[key] = now
        skipped = self._skipped.pop(key, 0)
        text = f"{event} (and {skipped} more like it)" if skipped else str(event)
        if event.kind in _NEWS_ONLY:
            self._logger.info(text)
        else:
            self._logger.warning(text)
        return True
