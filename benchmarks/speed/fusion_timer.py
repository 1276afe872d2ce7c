"""Times fusions in whichever checkout is on the path, so it uses only released names.

It reads pickled (clouds, options) from its input, and answers each with the CPU seconds taken.
"""

import os
import pickle
import sys
import time

from dirac_ros import Cloud, fuse, set_threads, warm_up


def main() -> None:
    set_threads(1)
    warm_up()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # both checkouts on one core
    while sys.stdin.buffer.peek(1):
        clouds, options = pickle.load(sys.stdin.buffer)
        start = time.process_time()
        fuse([Cloud(points, weights, "se2") for points, weights in clouds], **options)
        print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    main()
