"""Decide which topics of which bags feed each source of the node."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count, islice

from dirac_ros.stream import Settings, full_topic_name
from dirac_ros.tools.bags.reading import Bag, Topic
from dirac_ros.tools.bags.topics import (
    cloud_topics,
    grouped_by_name,
    named,
    on_offer,
    required,
    without_results,
)
from dirac_ros.tools.node_options import NodeOptions
from dirac_ros.tools.text import counted
from dirac_ros.wire import dirac_mixture, full_type_name

log = logging.getLogger(__name__)

Feeds = dict[str, list[Topic]]


def assign_sources(bags: Sequence[Bag], names: Sequence[str], node: NodeOptions) -> tuple[Settings, Feeds]:
    """Topics come from `--topic`, or else from the parameters, or else from what the bags hold."""
    if not names and node.names_topics:
        settings = node.settings()
        return settings, _from_parameters(bags, settings, node.name)
    groups = _named_groups(bags, names) if names else grouped_by_name(without_results(cloud_topics(bags)))
    if not groups or (len(groups) == 1) != (node.kind == "reduction"):
        wanted = "reduce takes one topic" if node.kind == "reduction" else "fuse needs two topics or more"
        found = "was given" if names else "found"
        raise ValueError(f"{wanted}, and {found} {counted(len(groups), 'cloud topic')}; {on_offer(bags)}")
    settings = node.settings(len(groups))
    return settings, dict(zip(settings.sources, groups, strict=True))


def unused_node_name(name: str, feeds: Feeds) -> str:
    """`name`, numbered if the inputs have been through a node of that name: it would take them for a loop."""
    topics = {topic for feed in feeds.values() for topic in feed}
    used = {topic.name.rpartition("/")[0] for topic in topics}
    for topic in (topic for topic in topics if topic.type_name == dirac_mixture.TYPE):
        for message in islice(topic.bag.messages([topic]), 1):
            with suppress(ValueError):
                used |= dirac_mixture.decode(message.data).lineage.via
    return next(each for each in chain([name], (f"{name}_{n}" for n in count(2))) if each not in used)


def _named_groups(bags: Sequence[Bag], names: Sequence[str]) -> list[list[Topic]]:
    groups = [required(bags, name) for name in names]
    if len({group[0].name for group in groups}) == 1 and len(bags) > 1:
        return [required([bag], names[0]) for bag in bags]  # robots that recorded the same topic name
    if len(groups) == len(bags) and all(map(named, ([bag] for bag in bags), names)):
        return [named([bag], name) for bag, name in zip(bags, names, strict=True)]
    return groups


def _from_parameters(bags: Sequence[Bag], settings: Settings, node: str) -> Feeds:
    names = {source: full_topic_name(settings.source[source].topic, node) for source in settings.sources}
    feeds = {source: named(bags, name) for source, name in names.items()}
    missing = [source for source, topics in feeds.items() if not topics]
    if missing and len(feeds) - len(missing) < 2:
        required(bags, names[missing[0]])
    for source, topics in feeds.items():
        if not topics:
            log.warning("%s: there are no clouds on %s", source, names[source])
        elif (wanted := settings.source[source].type) != "auto":
            feeds[source] = named(bags, names[source], [full_type_name(wanted)])
            if not feeds[source]:
                raise ValueError(f"{source}.type is {wanted}, but {names[source]} is {topics[0].type_name}")
    return feeds
