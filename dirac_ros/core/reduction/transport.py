"""Exact optimal transport between two sets of weights: by POT where it is installed, else by SciPy."""

from __future__ import annotations

from importlib.util import find_spec

import numpy as np

from ..arrays import Floats, Indices

MAX_PAIRS = 25_000_000
MAX_DIRECTIONS = 4096


def require_few_pairs(first: int, second: int, alternative: str) -> None:
    """Refuse a problem whose table of costs would be too large to solve."""
    if first * second > MAX_PAIRS:
        raise ValueError(
            f"exact transport between {first} and {second} particles is past the limit of {MAX_PAIRS} "
            f"pairs; use {alternative}"
        )


def has_pot() -> bool:
    return find_spec("ot") is not None


def transport_plan(supply: Floats, demand: Floats, costs: Floats) -> Floats:
    """The cheapest table of masses whose rows sum to `supply` and whose columns sum to `demand`."""
    costs = costs / (costs.max() or 1.0)  # The solvers' tolerances are absolute.
    if has_pot():
        import ot

        return ot.emd(supply.copy(), demand.copy(), costs, numItermax=2**31 - 1)
    return _plan_by_linear_programs(supply, demand, costs)


def monotone_plan(supply: Floats, demand: Floats) -> tuple[Indices, Indices, Floats]:
    """Rows, columns and masses of the plan that keeps the order, which is optimal on a sorted line."""
    supplied, demanded = np.cumsum(supply), np.cumsum(demand)
    cuts = np.sort(np.concatenate([[0.0], supplied, demanded]))
    masses = np.diff(cuts)
    # Slivers come from rounding in the two sums. Carried across a wide gap, they would show.
    masses[masses < 1e-14] = 0.0
    rows = np.searchsorted(supplied[:-1], cuts[:-1], side="right")
    return rows, np.searchsorted(demanded[:-1], cuts[:-1], side="right"), masses


def _plan_by_linear_programs(supply: Floats, demand: Floats, costs: Floats) -> Floats:
    """Solve on a few pairs, and add those that the dual prices show to be cheaper until there are none."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_matrix

    height, width = costs.shape
    totals = np.concatenate([supply, demand]) * (height + width)
    costs = costs * 1e6
    allowed = np.zeros(costs.shape, dtype=bool)
    allowed[monotone_plan(supply, demand)[:2]] = True  # so that there is a solution from the start
    savings = -costs
    while True:
        savings[allowed] = -np.inf
        allowed[np.arange(height), savings.argmax(axis=1)] = True
        allowed[savings.argmax(axis=0), np.arange(width)] = True
        rows, columns = np.nonzero(allowed)
        ends = (np.concatenate([rows, height + columns]), np.tile(np.arange(len(rows)), 2))
        sums = csc_matrix((np.ones(2 * len(rows)), ends), shape=(height + width, len(rows)))
        solution = linprog(costs[rows, columns], A_eq=sums, b_eq=totals, options={"presolve": False})
        if not solution.success:
            raise RuntimeError(f"the transport problem was not solved: {solution.message}")
        prices = solution.eqlin.marginals
        savings = prices[:height, None] + prices[height:] - costs
        if savings[~allowed].max(initial=0.0) < 1e-7:
            plan = np.zeros(costs.shape)
            plan[rows, columns] = np.maximum(solution.x, 0.0) / (height + width)
            return plan
