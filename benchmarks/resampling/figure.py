"""Draw error against time."""

from __future__ import annotations

from matplotlib.figure import Figure

from benchmarks.resampling.scoring import COSTLY_LIKELIHOOD, Outcome


def error_against_time(outcomes: dict[str, dict[str, dict[int, Outcome]]]) -> Figure:
    """`outcomes` is by model, method and size."""
    figure = Figure((11, 6.5), layout="constrained")
    panels = figure.subplots(2, len(outcomes), sharey="col", squeeze=False)
    for (cheap, costly), (model, by_method) in zip(panels.T, outcomes.items(), strict=True):
        for method, by_size in by_method.items():
            errors = [each.error for each in by_size.values()]
            cheap.loglog([1e3 * each.seconds for each in by_size.values()], errors, "o-", label=method)
            costly.loglog([1e3 * each.costly_seconds for each in by_size.values()], errors, "o-")
        cheap.set(title=model, xlabel="ms a step, cheap likelihood")
        costly.set(xlabel=f"ms a step, with {1e6 * COSTLY_LIKELIHOOD:.0f} µs more a particle")
    for axes in panels[:, 0]:
        axes.set(ylabel="error")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure
