"""Filling an empty kernel cache in several processes. Numba compiles one function at a time in each."""

import gc
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from numba.core import event


class _NotCachedError(Exception):
    pass


class _Tripwire(event.Listener):
    """Stops this thread where it would start to compile."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCachedError

    def on_end(self, _: Any) -> None:
        pass


def runs_from_cache(work: Callable[[], None]) -> bool:
    """Run `work`, but only for as long as it finds its kernels compiled. Returns whether it finished."""
    with suppress(_NotCachedError), event.install_listener("numba:compile", _Tripwire()):
        work()
        return True
    return False


def run_side_by_side(tasks: Sequence[Callable[[], None]], processes: int) -> None:
    """Deal module-level functions out to new processes, and wait. Their failures are left to the caller."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    # Not `multiprocessing`: a fork is unsafe beside threads, and a spawn reruns the user's script.
    command = [sys.executable, "-c", f"import {__name__} as module; module.serve()"]
    names = [f"{task.__module__}:{task.__name__}" for task in tasks]
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with suppress(OSError), ExitStack() as stack:
        children = [
            stack.enter_context(
                subprocess.Popen(
                    [*command, *names[k::processes]], env=environment, stdin=subprocess.PIPE, **quiet
                )
            )
            for k in range(processes)
        ]
        for child in children:
            child.wait()


def serve() -> None:
    """A child's life: run the tasks that its arguments name, but end as soon as its input closes."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    gc.set_threshold(500_000)  # at the usual rate, collecting takes an eighth of the time
    for name in sys.argv[1:]:
        module, function = name.split(":")
        getattr(importlib.import_module(module), function)()
    os._exit(0)  # the cache is written, and tearing Numba down is slow
