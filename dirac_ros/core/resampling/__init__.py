"""A filter's resampling step: an even, unbiased choice of its particles, call after call."""

from .resampler import Resampler, ResamplingResult

__all__ = ["Resampler", "ResamplingResult"]
