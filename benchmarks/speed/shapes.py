"""The pairs of SE(2) beliefs that are timed."""

from ..accuracy.cases import ANY_HEADING, FUSION, FusionCase
from ..beliefs import AISLES, CRESCENT, ROOMS, ring

_BELIEFS = {
    "Gaussian": FUSION["two Gaussians"].beliefs,
    "curved": (CRESCENT, CRESCENT.placed(0.3, 0.05, 0.1, turn=0.1)),
    "three rooms": (ROOMS, ROOMS.placed(0.15, 0.1, 0.03)),
    "sharp edges": FUSION["two rooms' corners"].beliefs,
    "rings, any heading": (ring(3, 0.1, ANY_HEADING), ring(4, 0.12, ANY_HEADING).placed(4, 2, 0)),
    "turned aisles": (AISLES, AISLES.placed(0.5, 0.4, 0.02)),
}
SHAPES = {name: FusionCase(beliefs, sizes=(2000, 2000)) for name, beliefs in _BELIEFS.items()}
