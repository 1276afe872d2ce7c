"""Fusion and reduction of particle clouds."""

from .core.cloud import Cloud

__all__ = ["Cloud"]
