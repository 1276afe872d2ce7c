"""Experiment 2: four robots track the fifth, and their beliefs are fused in a two-level tree.

Each robot takes its turn as the target. An observer knows its own pose from motion capture. Of the target
it knows only its own sightings and how robots moved in the first third of the set.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from benchmarks.mrclam.calibration import STEP, Robot, World
from benchmarks.mrclam.particle_filter import ParticleFilter, Tuning, misfit
from benchmarks.mrclam.scoring import Score, spread_out
from dirac_ros import Cloud, fuse, reduce, sliced_wasserstein
from dirac_ros.wire.dirac_mixture import encode
from dirac_ros.wire.message import CloudMessage, Lineage

RULE = "chernoff"  # The most accurate on the first third of set 7.
SIZES = (4, 8, 16, 32, 64, 128, 256)
REDUCED, RANDOM = "reduce", "random subsampling"
_TRACKER_SIZE = 2000
_ROOT_SIZE = 500
_MEMORY = round(30 / STEP)  # An observer that has lost sight of the target for longer falls silent.
_HORIZON = round(10 / STEP)


@dataclass
class Outcome:
    """One way of sending clouds up the tree, over all moments."""

    score: Score = field(default_factory=Score)
    sent: dict[bool, list[int]] = field(default_factory=lambda: {False: [], True: []})  # bytes, by `compact`
    distortion: list[float] = field(default_factory=list)  # from the root's cloud with nothing cut


@dataclass
class TreeResults:
    by_size: dict[str, dict[int, Outcome]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(Outcome))
    )
    uncut: dict[str, Outcome] = field(default_factory=lambda: defaultdict(Outcome))  # by rule
    alone: Score = field(default_factory=Score)


def compare_trees(world: World, steps: range, tuning: Tuning, samples: int) -> TreeResults:
    results, random = TreeResults(), np.random.default_rng(0)

    def subsample(cloud: Cloud, size: int) -> Cloud:
        # Equal weights are drawn without replacement, which is the better kind of random subsample.
        rows = random.choice(len(cloud), size, p=cloud.weights, replace=bool(np.ptp(cloud.weights)))
        return Cloud(cloud.points[rows], space="se2")

    def fuse_and_subsample(clouds: list[Cloud], size: int) -> Cloud:
        return subsample(_fused(clouds), size)

    for beliefs, truth in _moments(world, steps, tuning, samples):
        for cloud in beliefs:
            results.alone.add(cloud.points, cloud.weights, truth)
        trials = [
            (results.uncut[rule], _tree(beliefs, partial(_fused, size=_TRACKER_SIZE, rule=rule), rule))
            for rule in (RULE, "product")
        ]
        reference = Cloud(trials[0][1][0].points[:, :2])
        for size in SIZES:
            reduced = _tree([reduce(each, size) for each in beliefs], partial(_fused, size=size))
            drawn = _tree(
                [subsample(each, size) for each in beliefs],
                partial(fuse_and_subsample, size=size),
            )
            trials += [(results.by_size[REDUCED][size], reduced), (results.by_size[RANDOM][size], drawn)]
        for outcome, (root, messages) in trials:
            outcome.score.add(root.points, root.weights, truth)
            outcome.distortion.append(sliced_wasserstein(Cloud(root.points[:, :2]), reference, directions=8))
            for compact, sent in outcome.sent.items():
                sent.append(sum(len(encode(message, compact)) for message in messages))
    return results


def share_of_bytes(
    results: TreeResults, error: Callable[[Outcome], float], compact: bool
) -> dict[int, float]:
    """For each size of random subsample, the share of its bytes from which on `reduce` is as accurate.

    Sizes in between are interpolated. The share is infinite where the largest reduction does not get there.
    """
    ours = list(results.by_size[REDUCED].values())
    worst_from_here = np.maximum.accumulate([error(outcome) for outcome in ours[::-1]])
    log_bytes = np.log([np.mean(outcome.sent[compact]) for outcome in ours[::-1]])
    return {
        size: np.exp(np.interp(error(theirs), worst_from_here, log_bytes, left=np.inf))
        / np.mean(theirs.sent[compact])
        for size, theirs in results.by_size[RANDOM].items()
    }


def _fused(clouds: list[Cloud], size: int = _ROOT_SIZE, rule: str = RULE) -> Cloud:
    return fuse(clouds, size, rule=rule).cloud


def _tree(
    leaves: list[Cloud], relay: Callable[[list[Cloud]], Cloud], rule: str = RULE
) -> tuple[Cloud, list[CloudMessage]]:
    """Observers send to two relays, and the relays to the root. Return its cloud and every message sent."""
    names = [f"robot{number}" for number in range(len(leaves))]
    relayed = [relay(pair) if len(pair) > 1 else pair[0] for pair in (leaves[0::2], leaves[1::2])]
    sources = [*([name] for name in names), names[0::2], names[1::2]]
    messages = [
        CloudMessage(cloud, 0, "map", Lineage(dict.fromkeys(origins, 0)))
        for cloud, origins in zip([*leaves, *relayed], sources, strict=True)
    ]
    return _fused(relayed, rule=rule), messages


def _moments(
    world: World, steps: range, tuning: Tuning, samples: int
) -> Iterator[tuple[list[Cloud], np.ndarray]]:
    """Yield the observers' clouds and the truth, at moments when at least two observers have the target."""
    wander = _wander(world)
    for target, robot in world.robots.items():
        observers = [other for other in world.robots.values() if other is not robot]
        tracking = [_is_tracking(observer, target, steps) for observer in observers]
        shared = (np.sum(tracking, axis=0) >= 2) & np.isfinite(robot.truth[steps, 0])
        moments = spread_out(np.array(steps)[shared], -(-samples // len(world.robots)))
        beliefs = defaultdict(list)
        for seed, (observer, active) in enumerate(zip(observers, tracking, strict=True), 10 * target):
            for step, belief in _track(observer, target, steps, active, wander, tuning, seed):
                if step in moments:
                    beliefs[step].append(belief.cloud())
        yield from ((beliefs[step], robot.truth[step]) for step in sorted(moments))


def _sighted(observer: Robot, target: int) -> np.ndarray:
    return np.isfinite(observer.sightings[:, target, 0] + observer.truth[:, 0])


def _is_tracking(observer: Robot, target: int, steps: range) -> np.ndarray:
    return np.convolve(_sighted(observer, target)[steps], np.ones(_MEMORY))[: len(steps)] > 0.5


def _wander(world: World) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the noise of a step, scaled to give the spread that robots show over 10 s."""
    moves = np.stack([robot.motion[world.tuning] for robot in world.robots.values()])
    total = np.cumsum(moves, axis=1)
    spread = (total[:, _HORIZON:] - total[:, :-_HORIZON]).std(axis=(0, 1))
    return moves.mean(axis=(0, 1)) * [1, 0, 0], np.maximum(spread / np.sqrt(_HORIZON), 0.01)


def _track(
    observer: Robot,
    target: int,
    steps: range,
    active: np.ndarray,
    wander: tuple[np.ndarray, np.ndarray],
    tuning: Tuning,
    seed: int,
) -> Iterator[tuple[int, ParticleFilter]]:
    random = np.random.default_rng(seed)
    noise, sighted = observer.sensor_noise * tuning.sensor, _sighted(observer, target)
    belief = None
    for step, is_active in zip(steps, active, strict=True):
        if not is_active:
            belief = None
            continue
        pose, sighting = observer.truth[step], observer.sightings[step, target]
        if belief is None:
            distance = sighting[0] * np.exp(random.normal(0, noise[0], _TRACKER_SIZE))
            direction = pose[2] + random.normal(sighting[1], noise[1], _TRACKER_SIZE)
            positions = pose[:2] + distance[:, None] * np.c_[np.cos(direction), np.sin(direction)]
            belief = ParticleFilter(np.c_[positions, random.uniform(-np.pi, np.pi, _TRACKER_SIZE)], random)
        else:
            belief.move(*wander)
            if sighted[step]:
                belief.weigh(misfit(pose[None], belief.points, sighting, noise))
        yield step, belief
