"""Telling a lost filter from a good one.

`record` follows each source along the odometry, `verdict` compares the sources and sets their trust,
and `memory` keeps both records and belief from one fusion to the next. docs/lost-filters.md has the rule.
"""

from dirac_ros.stream.trust.memory import Memory
from dirac_ros.stream.trust.record import TrackRecord
from dirac_ros.stream.trust.verdict import Verdict, verdict_without_history

__all__ = ["Memory", "TrackRecord", "Verdict", "verdict_without_history"]
