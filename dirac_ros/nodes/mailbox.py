"""Hands messages from the executor to the worker. It holds one cloud for each source, never a queue."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

from dirac_ros.wire import Lineage

_ODOMETRY_SLOTS = 2000


class Arrival(NamedTuple):
    now: int  # on the node's clock
    source: str
    type_name: str
    data: bytes
    received: float = 0.0  # time.perf_counter(), for the latency
    upstream: Lineage | None = None


class Link(NamedTuple):
    has_publisher: bool
    hint: str


class Tick(NamedTuple):
    now: int
    links: dict[str, Link]


class Batch(NamedTuple):
    items: list[Arrival | Tick]  # in the order they came
    overwritten: Counter[str]


class Mailbox:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._items: dict[Hashable, Arrival | Tick] = {}
        self._overwritten: Counter[str] = Counter()
        self._odometry_slot = 0
        self._is_closed = False

    def put_cloud(self, arrival: Arrival) -> None:
        with self._changed:
            if arrival.source in self._items:
                self._overwritten[arrival.source] += 1
            self._put(arrival.source, arrival)

    def put_odometry(self, arrival: Arrival) -> None:
        with self._changed:
            self._odometry_slot = (self._odometry_slot + 1) % _ODOMETRY_SLOTS
            self._put(self._odometry_slot, arrival)

    def put_tick(self, now: int, links: dict[str, Link]) -> None:
        with self._changed:
            self._put(Tick, Tick(now, links))

    def take(self) -> Batch | None:
        """Wait for something. None once closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._is_closed)
            batch = Batch(list(self._items.values()), self._overwritten)
            self._items, self._overwritten = {}, Counter()
            return None if self._is_closed else batch

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()

    def _put(self, slot: Hashable, item: Arrival | Tick) -> None:
        self._items.pop(slot, None)
        self._items[slot] = item
        self._changed.notify()
