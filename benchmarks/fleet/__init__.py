"""Experiments across network namespaces: a fleet with faults, and large clouds."""
