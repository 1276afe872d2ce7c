"""Resampling steps compared in whole filters."""
