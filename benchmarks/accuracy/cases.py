"""The beliefs that the accuracy benchmark fuses and reduces."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from dirac_ros.core.arrays import Floats

from ..beliefs import CRESCENT, POSE, ROOMS, Belief, either, independent, ring

ANY_HEADING = (-np.pi, np.pi)


@dataclass(frozen=True)
class FusionCase:
    """Independent beliefs, each seen through a cloud of its size."""

    beliefs: tuple[Belief, ...]
    space: str = "se2"
    sizes: tuple[int, ...] = (1000, 1000)
    resampled: bool = False

    def draw(self, rng: np.random.Generator) -> list[Floats]:
        """One cloud of each belief."""
        clouds = [belief.draw(size, rng) for belief, size in zip(self.beliefs, self.sizes, strict=True)]
        return [rng.choice(cloud, len(cloud)) for cloud in clouds] if self.resampled else clouds

    def truth(self, size: int = 20_000) -> Floats:
        """Draws of the exact product, by importance sampling from all the beliefs together."""
        rng = np.random.default_rng(0)
        points = np.vstack([belief.draw(600_000, rng) for belief in self.beliefs])
        levels = np.array([belief.log_density(points) for belief in self.beliefs])
        log_weights = levels.sum(axis=0) - np.logaddexp.reduce(levels)
        weights = np.exp(log_weights - log_weights.max())
        return rng.choice(points, size, p=weights / weights.sum())


_OTHER = independent(0.3, 0.12, 0.09).placed(0.15, 0.1, 0.04, turn=1.2)
_ROOM = independent((0, 5), (0, 3), (-0.6, 0.6))
_HYPERBOX = independent(*[(0, 2)] * 6)
_FLOOR = independent((0, 4), (0, 3))
_DISC = independent(stats.powerlaw(2, scale=2), ANY_HEADING).polar()
_CORNER = either([0.6, 0.4], independent((0, 6), (0, 1), 0.2), independent((0, 1), (1, 5), 0.2))
_CROSSING = either([0.5, 0.5], independent(2, 0.12), independent(2, 0.12).placed(0, 0, turn=1.3))
_HEAVY = independent(*(stats.t(4, scale=scale) for scale in (0.2, 0.3, 0.04)))
_SKEWED = independent(stats.gamma(2, scale=0.3), stats.gamma(3, scale=0.2))
_BY_WALL = independent(stats.halfnorm(scale=0.5), 0.3, 0.1).placed(0, 0, 0, turn=0.6)
_SEARCHING = either([0.85, 0.15], POSE, independent((-15, 15), (-10, 10), ANY_HEADING))
_WINDING = independent((-4, 4), 0.12).bent(lambda x: np.sin(1.5 * x))
_ARC = independent(stats.norm(4, 0.08), 0.5, 0.1).polar()
_TWELVE = independent(*np.geomspace(0.01, 10, 12))

FUSION = {
    "two Gaussians": FusionCase((POSE, _OTHER)),
    "exact copies": FusionCase((POSE, _OTHER), resampled=True),
    "60 against 10,000": FusionCase((POSE, _OTHER), sizes=(60, 10_000)),
    "four filters": FusionCase((POSE, _OTHER, POSE.placed(0.1, -0.1, 0, turn=2), POSE), sizes=(1000,) * 4),
    "thin overlap": FusionCase((POSE, POSE.placed(1.1, 0.1, 0))),
    "12 dimensions": FusionCase((_TWELVE, _TWELVE.placed(*np.geomspace(0.005, 5, 12))), "euclidean"),
    "rooms": FusionCase((ROOMS, either([0.4, 0.6], _OTHER.placed(7, 1, 0.5), _OTHER.placed(-8, 3, 0)))),
    "searching": FusionCase((_SEARCHING, independent(1, 1, 0.3).placed(0.5, 0.3, 0))),
    "heavy tails": FusionCase((_HEAVY, _HEAVY.placed(0.4, 0.2, 0.02, turn=0.5))),
    "skewed": FusionCase((_SKEWED, _SKEWED.placed(1.5, 1, turn=2.5)), "euclidean"),
    "two rings": FusionCase((ring(3, 0.1), ring(4, 0.12).placed(4, 2)), "euclidean"),
    "ring, any heading": FusionCase((ring(4, 0.2, ANY_HEADING), independent(1, 1, 0.5).placed(3, 2, 0))),
    "two arcs": FusionCase((_ARC, _ARC.placed(4, -4, 0.05, turn=1.6))),
    "crescent": FusionCase((CRESCENT, independent(0.8, 0.3, 0.5).placed(1, 0.5, 0.2))),
    "winding path": FusionCase((_WINDING, independent(2, 0.3).placed(0, 0.2)), "euclidean"),
    "crossing": FusionCase((_CROSSING, independent(0.7, 0.7).placed(1, 0.8)), "euclidean"),
    "by a wall": FusionCase((_BY_WALL, independent(0.25, 0.25, 0.1).placed(-0.1, 0, 0))),
    "two rooms' corners": FusionCase((_ROOM, _ROOM.placed(3.5, 1.2, 0.3, turn=0.4))),
    "six-dimensional boxes": FusionCase((_HYPERBOX, _HYPERBOX.placed(*[0.6] * 6)), "euclidean"),
    "two floors": FusionCase((_FLOOR, _FLOOR.placed(2.5, 1.5)), "euclidean", (400, 3000)),
    "two discs": FusionCase((_DISC, _DISC.placed(2.5, 1)), "euclidean"),
    "corridor corner": FusionCase((_CORNER, independent(1, 1, 0.3).placed(1.5, 1.5, 0.1))),
}

REDUCTION = {
    "Gaussian": (POSE, "se2"),
    "rooms": (ROOMS, "se2"),
    "ring": (ring(3, 0.1), "euclidean"),
    "crescent": (CRESCENT, "se2"),
    "turned room": (_ROOM.placed(0, 0, 0, turn=0.4), "se2"),
    "corridor corner": (_CORNER, "se2"),
    "searching": (_SEARCHING, "se2"),
    "12 dimensions": (_TWELVE, "euclidean"),
}
