"""What has come on a topic of sightings, and what of it was dropped."""

from __future__ import annotations

from collections import Counter

from dirac_ros.stream.events import Event, Refusal
from dirac_ros.stream.intake import Intake
from dirac_ros.wire.cdr import NANOSECONDS


class Tally:
    def __init__(self, name: str) -> None:
        self.name = name
        self.received = 0
        self.drops: Counter[str] = Counter()
        self.last_drop = ""
        self.last_drop_time: int | None = None

    def drop(self, error: Exception, now: int, count: int = 1) -> Event:
        reason = error.reason if isinstance(error, Refusal) else "invalid"
        self.drops[reason] += count
        self.last_drop, self.last_drop_time = str(error), now
        return Event(reason, self.name, str(error))


def checked_stamp(stamp: int, arrival: int, intake: Intake) -> int:
    """A sighting's stamp on the odometry's clock, or a Refusal if it is not of the present."""
    lead, settings = intake.track.clock_lead if intake.track else 0, intake.settings
    stamp = stamp or arrival + lead
    age = (intake.now + lead - stamp) / NANOSECONDS
    if abs(age) > settings.sighting_max_age:
        text = f"{age:.3g} s old" if age > 0 else f"{-age:.3g} s in the future"
        raise Refusal("stale", f"its stamp is {text}, past sighting_max_age; are the clocks in step?")
    if settings.odometry_topic and not intake.track.reaches(stamp):
        raise Refusal("no pose", "there is no odometry at its stamp")
    return stamp
