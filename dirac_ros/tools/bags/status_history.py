"""The status messages that bags hold."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

from dirac_ros.tools.bags.reading import Bag, Topic, read_messages
from dirac_ros.tools.bags.topics import all_topics, named
from dirac_ros.wire import WireError, localisation_status
from dirac_ros.wire.cdr import NANOSECONDS
from dirac_ros.wire.localisation_status import LocalisationStatus

log = logging.getLogger(__name__)

_MAX_TOPICS = 16  # more panels than this make no readable picture


@dataclass
class StatusHistory:
    """One topic's messages, with their seconds from the start of the bags."""

    label: str
    times: list[float] = field(default_factory=list)
    statuses: list[LocalisationStatus] = field(default_factory=list)


def read_statuses(bags: Sequence[Bag], names: Sequence[str], quiet: bool) -> list[StatusHistory]:
    """The status topics in `names`, or else all of them."""
    topics = _status_topics(bags, names)
    start, uses = min(bag.start for bag in bags), [topic.name for topic in topics]
    histories = {
        t: StatusHistory(t.name if uses.count(t.name) == 1 else f"{t.name} in {t.bag.path}") for t in topics
    }
    problems: dict[str, str] = {}
    for message in read_messages(topics, quiet):
        history = histories[message.topic]
        try:
            history.statuses.append(localisation_status.decode(message.data))
            history.times.append((message.time - start) / NANOSECONDS)
        except WireError as error:
            problems.setdefault(history.label, str(error))
    for label, problem in problems.items():
        log.warning("%s: passing over a message: %s", label, problem)
    if readable := [history for history in histories.values() if history.times]:
        return readable
    raise ValueError("there is no readable status")


def _status_topics(bags: Sequence[Bag], names: Sequence[str]) -> list[Topic]:
    found = [topic for topic in all_topics(bags) if topic.type_name == localisation_status.TYPE]
    if not found:
        raise ValueError("found no status topic; give a bag that fuse or reduce wrote, or record ~/status")
    on_offer = f"--topic can choose from {', '.join(dict.fromkeys(topic.name for topic in found))}"
    groups = {name: named(bags, name, [localisation_status.TYPE]) for name in names}
    if missing := [name for name, group in groups.items() if not group]:
        raise ValueError(f"there is no status on {missing[0]}; {on_offer}")
    topics = [topic for topic in found if not names or any(topic in group for group in groups.values())]
    if len(topics) > _MAX_TOPICS:
        raise ValueError(f"{len(topics)} status topics are more than the limit of {_MAX_TOPICS}; {on_offer}")
    return topics
