"""Fuse or reduce clouds that are in one frame and at one time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.fusion import FusionResult, fuse
from dirac_ros.core.reduction import reduce
from dirac_ros.stream.belief import Belief
from dirac_ros.stream.events import Event
from dirac_ros.stream.lineage import chernoff_exponents, independent, shared_filters
from dirac_ros.stream.output import Quality
from dirac_ros.stream.settings import Settings
from dirac_ros.stream.unmeasured import centred_where_unmeasured

_NAMES_SHOWN = 5


class Combination(NamedTuple):
    cloud: Cloud | None  # None when a conflict suppresses it
    used: list[Belief]
    quality: Quality
    tie_breaker: Cloud | None = None


def combine(
    clouds: Mapping[Belief, Cloud], settings: Settings, report: Callable[[Event], None]
) -> Combination:
    if settings.kind == "reduction":
        return _reduce(clouds, settings)

    clouds = centred_where_unmeasured(clouds)
    beliefs = list(clouds)
    shared = shared_filters(beliefs)
    if shared:
        sharing = ", ".join(b.source for b in beliefs if not shared.keys().isdisjoint(b.lineage.sources))
        if settings.on_shared == "drop":
            beliefs = independent(beliefs)
            remedy = f"using only {', '.join(belief.source for belief in beliefs)}"
        else:
            remedy = "averaging them" if settings.rule == "barycenter" else "using Chernoff fusion for them"
        names = ", ".join(sorted(shared)[:_NAMES_SHOWN]) + (" and more" if len(shared) > _NAMES_SHOWN else "")
        report(Event("shared", "", f"{sharing} share the filter {names}; {remedy}"))

    rule, weights = _rule_and_weights(beliefs, settings)
    inputs = [clouds[belief] for belief in beliefs]
    result = _fuse(inputs, rule, weights, settings)
    quality = Quality(
        tuple(belief.source for belief in beliefs),
        rule,
        result.effective_sample_size,
        result.agreement,
        result.conflict,
        tuple(sorted(shared)),
    )
    if not result.conflict:
        return Combination(result.cloud, beliefs, quality)

    preferred = next((belief for belief in beliefs if belief.source == settings.preferred_source), None)
    if settings.on_conflict == "suppress":
        combination, action = Combination(None, beliefs, quality), "publishing nothing"
    elif settings.on_conflict == "prefer" and preferred:
        cloud = reduce(clouds[preferred], n=settings.particles)
        combination, action = Combination(cloud, [preferred], quality), f"following {preferred.source}"
    else:
        if rule == "barycenter":  # it averages even in a conflict, where the other rules keep the inputs
            result = _fuse(inputs, "chernoff", weights, settings)
        combination = Combination(result.cloud, beliefs, quality, clouds[preferred or beliefs[0]])
        action = "keeping every hypothesis"
    sources = ", ".join(quality.sources)
    report(Event("conflict", "", f"conflict between {sources} (agreement {result.agreement:.2g}); {action}"))
    return combination


def _fuse(clouds: list[Cloud], rule: str, weights: list[float] | None, settings: Settings) -> FusionResult:
    return fuse(
        clouds,
        n=settings.particles,
        rule=rule,
        weights=weights,
        density=settings.density,
        k=settings.k,
        m=settings.m,
        symmetric=settings.symmetric,
        min_agreement=settings.min_agreement,
    )


def _reduce(clouds: Mapping[Belief, Cloud], settings: Settings) -> Combination:
    ((belief, cloud),) = clouds.items()
    reduced = reduce(
        cloud,
        n=settings.particles,
        method=settings.method,
        directions=settings.directions or None,
        iterations=settings.iterations or None,
    )
    effective_sample_size = 1 / float((cloud.weights**2).sum())
    return Combination(reduced, [belief], Quality((belief.source,), settings.method, effective_sample_size))


def _rule_and_weights(beliefs: list[Belief], settings: Settings) -> tuple[str, list[float] | None]:
    rule = settings.rule
    if len(beliefs) == 1:
        return rule, None
    weights = [settings.source[belief.source].weight for belief in beliefs]
    if rule == "product":
        exponents = chernoff_exponents(beliefs, shared_filters(beliefs))
        weights = [weight * exponent for weight, exponent in zip(weights, exponents, strict=True)]
        return ("chernoff" if abs(sum(weights) - 1) < 1e-9 else rule), weights
    if rule == "chernoff" and settings.omega >= 0:
        return rule, [settings.omega, 1 - settings.omega]
    # An automatic weight could settle on the cloud that came back, and never let news in.
    is_automatic = len(set(weights)) == 1 and not any(belief.returned for belief in beliefs)
    return rule, None if is_automatic else weights
