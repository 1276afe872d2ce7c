"""Several clouds of one state to one: the rules, how well the clouds agree, and the paper's knn."""

from .fuse import FusionResult, fuse
from .tuning import DEFAULT_MIN_AGREEMENT

__all__ = ["DEFAULT_MIN_AGREEMENT", "FusionResult", "fuse"]
