"""What a node's status said over a whole run."""

from __future__ import annotations

from collections import Counter

from dirac_ros.wire.cdr import NANOSECONDS
from dirac_ros.wire.localisation_status import LocalisationStatus, SourceState, State


class StatusLog:
    """Each status counts for as long as it stood."""

    def __init__(self) -> None:
        self._last: tuple[int, LocalisationStatus] | None = None
        self._times: Counter[State] = Counter()
        self._first: dict[State, tuple[int, str]] = {}
        self._trust: dict[str, float] = {}
        self._lost: Counter[str] = Counter()

    def add(self, time: int, status: LocalisationStatus) -> None:
        """`time` is in nanoseconds since the start of the recording."""
        if self._last:
            since, last = self._last
            span = max(time - since, 1)
            self._times[last.state] += span
            for source in last.sources:
                self._trust[source.name] = self._trust.get(source.name, 0.0) + span * source.trust
                self._lost[source.name] += span * (source.state == SourceState.LOST)
        self._first.setdefault(status.state, (time, status.reason))
        self._last = time, status

    def lines(self) -> list[str]:
        total, lines = self._times.total(), []
        for state in sorted(self._times, reverse=True):
            time, reason = self._first[state]
            cause = f", first at {time / NANOSECONDS:.1f} s: {reason}" if reason else ""
            lines.append(f"{state.name.lower()} for {self._times[state] / NANOSECONDS:.1f} s{cause}")
        for name, trust in self._trust.items() if len(self._trust) > 1 else ():
            lost = f", lost for {self._lost[name] / NANOSECONDS:.1f} s" if self._lost[name] else ""
            lines.append(f"{name}: mean trust {trust / total:.2f}{lost}")
        return lines
