"""A fusion tree across network namespaces, through packet loss, a killed host and a partition.

python -m benchmarks.fleet [--fleet FILE] [--seconds N]
"""

import argparse
import signal
import sys
from pathlib import Path

from benchmarks.fleet.experiment import report, run
from benchmarks.fleet.network import missing_requirement

parser = argparse.ArgumentParser(prog="python -m benchmarks.fleet", description=__doc__.splitlines()[0])
parser.add_argument("--fleet", type=Path, default=Path(__file__).with_name("fleet.yaml"))
parser.add_argument("--seconds", type=float, default=30, help="length of each phase")
options = parser.parse_args()
if problem := missing_requirement():
    sys.exit(problem)
signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinding deletes the namespaces
report(run(options.fleet, options.seconds))
