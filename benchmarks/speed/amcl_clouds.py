"""Pairs of clouds from two AMCLs on one robot: recorded ones, or made-up ones like them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.tools.bags.reading import open_bags
from dirac_ros.wire import decode

from ..beliefs import either, independent

Pair = list[tuple[Floats, Floats]]  # points and weights


def recorded_pairs(folder: Path) -> list[Pair]:
    """From each bag in `folder`, the newest clouds of its first two `ParticleCloud` topics."""
    pairs = [pair for found in sorted(folder.glob("**/metadata.yaml")) for pair in _pairs_in(found.parent)]
    if not pairs:
        raise ValueError(f"{folder} holds no bag with two ParticleCloud topics")
    return pairs


def _pairs_in(path: Path) -> Iterator[Pair]:
    with open_bags([path]) as (bag,):
        topics, newest = [topic for topic in bag.topics if topic.type_name.endswith("/ParticleCloud")][:2], {}
        for message in bag.messages(topics):
            newest[message.topic.name] = decode(message.topic.type_name, message.data).cloud
            if len(newest) == 2:
                yield [(cloud.points, cloud.weights) for _, cloud in sorted(newest.items())]
                newest = {}


def synthetic_pairs(count: int) -> list[Pair]:
    """Slightly curved, with a halo, and resampled so that about two in five are copies."""
    rng, pairs = np.random.default_rng(0), []
    belief = either([0.8, 0.2], independent(0.3, 0.25, 0.2), independent(0.6, 0.6, 0.35))
    belief = belief.bent(lambda x: 0.2 * x * x)
    for size in rng.choice([501, 1400, 2000], count):
        placed = [belief.placed(*rng.normal(0, [0.15, 0.15, 0.05]), turn=rng.normal(0, 0.3)) for _ in "ab"]
        pairs.append([(rng.choice(each.draw(size * 5 // 6, rng), size), np.ones(size)) for each in placed])
    return pairs
