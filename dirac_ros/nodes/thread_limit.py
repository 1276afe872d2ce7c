"""Keep to the `threads` parameter."""

from __future__ import annotations

from dirac_ros.core.threads import set_threads
from dirac_ros.stream import Settings


class ThreadLimit:
    """The executor and the worker each need one.

    Some BLAS builds have a limit for each thread, and others obey only the thread that set it first.
    """

    def __init__(self) -> None:
        self._count = 0

    def follow(self, settings: Settings) -> None:
        if settings.threads != self._count:
            self._count = settings.threads
            set_threads(self._count)
