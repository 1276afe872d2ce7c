"""Run a node as a process."""

from __future__ import annotations

import os
import signal
import sys
import threading

import rclpy
from rclpy.executors import SingleThreadedExecutor

from dirac_ros.nodes.cloud_node import CloudNode
from dirac_ros.stream import NODE_NAMES

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run(node_class: type[CloudNode], args: list[str] | None) -> int:
    """Spin until Ctrl-C or SIGTERM. The exit code is 2 for bad arguments and 1 if autostart fails."""
    node: CloudNode | None = None
    interrupted = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        if node and node.is_compiling:
            # LLVM would swallow the exception and compile on. Numba's cache survives a sudden exit.
            node.destroy_node()
            os._exit(0)
        # Under ros2 launch one Ctrl-C arrives twice, and the second must not break the exit.
        if not interrupted.is_set():
            interrupted.set()
            raise KeyboardInterrupt

    owns_signals = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.signal(number, interrupt) for number in _STOP_SIGNALS if owns_signals}
    try:
        try:
            rclpy.init(args=args)
            node = node_class()
        except (ValueError, RuntimeError) as error:
            print(f"{NODE_NAMES[node_class.kind]}: {error}", file=sys.stderr)
            return 2
        if not node.autostart():
            return int(rclpy.ok())
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        executor.spin()
    except KeyboardInterrupt:
        pass
    except Exception:
        # The signal closes the context at once, and whatever rclpy was doing then fails in its own way.
        if rclpy.ok():
            raise
    finally:
        if node:
            node.destroy_node()
        rclpy.try_shutdown()
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if interrupted.is_set() else handler)
    return 0
