"""`dirac-ros info` on bags."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dirac_ros.stream import NODE_NAMES
from dirac_ros.tools.bags.reading import Bag, open_bags
from dirac_ros.tools.bags.survey import Survey, survey
from dirac_ros.tools.bags.topics import CLOUD_TYPES, all_topics, chosen, without_results
from dirac_ros.tools.node_options import source_names
from dirac_ros.tools.text import counted, print_facts
from dirac_ros.wire import INPUT_TYPES, odometry, pose_stamped
from dirac_ros.wire.cdr import NANOSECONDS

_OTHER_CLOCK = 10.0  # seconds


def describe_bags(paths: Sequence[Path], options: Namespace) -> None:
    """Print what each cloud topic is like, and parameters for both nodes."""
    with open_bags(paths) as bags:
        topics = chosen(bags, options.topics)
        surveys = survey(topics, options.space or "se2", options.quiet)
    for bag in bags:
        duration = max(bag.end - bag.start, 0) / NANOSECONDS
        messages = counted(sum(topic.count for topic in bag.topics), "message")
        print_facts(f"{bag.path}: {duration:.1f} s, {messages} on {counted(len(bag.topics), 'topic')}", {})
        for each in (each for each in surveys if each.topic.bag is bag):
            print_facts(each.topic.name, _facts(each))
        if others := [t for t in bag.topics if t.type_name in INPUT_TYPES and t not in topics]:
            print_facts("Also usable, with --topic", {topic.name: topic.type_name for topic in others})
    if usable := [each for each in surveys if each.sizes]:
        print("\n".join(_parameter_lines(bags, usable, options.space)))
    else:
        print_facts(f"There are no readable clouds of the types {', '.join(CLOUD_TYPES)}.", {})


def _span(values: Sequence[float], style: str) -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} to {high}"


def _facts(each: Survey) -> dict[str, str]:
    facts = {"type": each.topic.type_name, "messages": str(len(each.times))}
    if each.unreadable:
        facts["unreadable"] = f"{each.unreadable}; the first: {each.first_problem}"
    if len(gaps := np.diff(each.times)) and gaps.sum() > 0:
        facts["rate"] = f"{1 / gaps.mean():.3g} Hz, longest silence {gaps.max():.3g} s"
    if not each.sizes:
        return facts
    facts["size"] = f"{_span(each.sizes, 'd')} particles, {'with' if each.is_weighted else 'equal'} weights"
    facts["copies"] = _span(each.copies, ".0%")
    facts["modes"] = f"{_span(each.modes, 'd')}, in {counted(len(each.modes), 'cloud')} examined"
    facts["space"] = ", ".join(sorted(each.spaces)) + (
        "; the poses leave the plane" if each.leaves_plane else ""
    )
    facts["frames"] = ", ".join(frame or "(none)" for frame in each.frames)
    delay = float(np.median(each.delays)) if each.delays else None
    if delay is None:
        facts["stamps"] = "zero"
    elif abs(delay) > _OTHER_CLOCK:
        facts["stamps"] = "on another clock than the recorder's, such as simulated time"
    else:
        facts["stamps"] = f"{abs(delay):.3f} s {'before' if delay >= 0 else 'after'} the time of recording"
    return facts


def _parameter_lines(bags: Sequence[Bag], surveys: Sequence[Survey], space: str | None) -> Iterator[str]:
    space = space or ("se3" if any(each.leaves_plane for each in surveys) else "se2")
    sources = without_results([each.topic for each in surveys])
    surveys = [each for each in surveys if each.topic in sources]
    topics = list(dict.fromkeys(each.topic.name for each in surveys))
    if len(topics) > 1:
        names = source_names(len(topics))
        yield f"/**/{NODE_NAMES['fusion']}:\n  ros__parameters:\n    sources: [{', '.join(names)}]"
        for name, topic in zip(names, topics, strict=True):
            yield from _source_lines(name, topic, surveys)
        yield f"    space: {space}\n    particles: 500"
        yield "    rule: chernoff  # for filters that share data; product if they are independent"
        if len(frames := [*dict.fromkeys(frame for each in surveys for frame in each.frames if frame)]) > 1:
            yield f"    target_frame: {json.dumps(frames[0])}  # other frames need tf, or <source>.transform"
        if space != "euclidean":
            yield from _odometry_lines(bags, topics)
    yield f"/**/{NODE_NAMES['reduction']}:\n  ros__parameters:"
    if not topics[0].startswith(f"/{NODE_NAMES['reduction']}/"):  # or the node would listen to itself
        yield from _source_lines("input", topics[0], surveys)
    yield f"    space: {space}\n    particles: {min(100, *surveys[0].sizes)}"


def _source_lines(name: str, topic: str, surveys: Sequence[Survey]) -> Iterator[str]:
    yield f"    {name}:\n      topic: {json.dumps(topic)}"
    if {each.topic.type_name for each in surveys if each.topic.name == topic} == {pose_stamped.TYPE}:
        variances = [0.01] * 6
        yield f"      covariance: {variances}  # a PoseStamped has none; give its real variances"


def _odometry_lines(bags: Sequence[Bag], sources: Sequence[str]) -> Iterator[str]:
    names = {t.name for t in all_topics(bags) if t.type_name == odometry.TYPE and t.name not in sources}
    if len(names) == 1 or "/odom" in names:
        topic = json.dumps("/odom" if "/odom" in names else names.pop())
        yield f"    odometry:\n      topic: {topic}  # must be that of the robot that the clouds describe"
    elif names:
        yield f"    # Set odometry.topic to the tracked robot's: one of {json.dumps(sorted(names))}"
