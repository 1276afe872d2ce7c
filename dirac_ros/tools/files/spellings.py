"""The names that other programs give to the columns of a cloud."""

from __future__ import annotations

import re
from collections.abc import Sequence

WEIGHTS = ("weight", "log_weight")

_ALWAYS = {
    **dict.fromkeys(("theta", "θ", "heading"), "yaw"),
    **dict.fromkeys(("weights", "w"), "weight"),
    **dict.fromkeys(("t", "stamp", "timestamp"), "time"),
    **dict.fromkeys(("", "index", "idx", "id", "particle", "particle_id", "particle_index"), "_"),
    **{f"pos_{axis}": axis for axis in "xyz"},
    **{f"{prefix}_{axis}": f"q{axis}" for prefix in ("q", "quat", "quaternion") for axis in "xyzw"},
}
_MESSAGE_FIELD = re.compile(r"(?:\w+_)?(?:(position|translation)_([xyz])|(?:orientation|rotation)_([xyzw]))")
_WEIGHT = r"(?:w|wts?|wgts?|weights?|p|probs?|probability|probabilities|lik|likelihoods?|importance)"
_LOG_WEIGHT = re.compile(rf"(?:particle_?)?(?:(?:log|ln)_?{_WEIGHT}|{_WEIGHT}_?(?:log|ln)|lw)")
_LIKELY_WEIGHT = re.compile(
    rf"(?!p$)(?:(?:particle|importance|norm|normali[sz]ed|field)_?)?{_WEIGHT}(?:_norm)?"
)
_LIKELY_YAW = re.compile(
    r"(?:(?:pose|particle|robot|field)_?)?(?:yaw|theta|heading|phi|φ|psi|ψ|th|hdg|ang|angle|orientation|rotation)"
    r"(?:_?angle)?"
)
_LIKELY_POSITION = re.compile(r"(?:p|pos|pose|position|loc|particle|robot|field)_?([xyz])|([xyz])_?(?:s|pos)")
_TIME = re.compile(
    r"(?:\w+_)?(?:time|stamp|timestamp)(?:_?(?:s|ms|us|ns|secs?|nsecs?|nanosec|steps?|index))?|(?:\w+_)?seq"
    r"|(?:times|steps?|iter|iteration|epoch|frame|scan|cycle|tick|generation|run|trial)(?:_?(?:no|num|idx|index))?"
    r"|(?:step|scan|run)_id|t_(?:s|ms|ns|sec)|secs?|seconds|nsecs?|nanosec"
)


def standard_name(name: str) -> str:
    """Our name for a spelling that can mean only one thing, or else the spelling itself."""
    if field := _MESSAGE_FIELD.fullmatch(name):
        return field[2] or f"q{field[3]}"
    return "log_weight" if _LOG_WEIGHT.fullmatch(name) else _ALWAYS.get(name, name)


def likely_name(name: str) -> str:
    """What a standard name would mean in a file of weighted poses."""
    if position := _LIKELY_POSITION.fullmatch(name):
        return position[1] or position[2]
    if _LIKELY_YAW.fullmatch(name):
        return "yaw"
    return "weight" if _LIKELY_WEIGHT.fullmatch(name) else name


def in_context(names: Sequence[str], may_be_pose: bool) -> list[str]:
    """Settle the doubtful names: `phi` is a heading beside `x` and `y`, but not beside `r`."""
    if may_be_pose and {"phi", "yaw", "psi"} <= set(names):  # the Euler angles phi, theta and psi
        names = [{"phi": "roll", "yaw": "pitch", "psi": "yaw"}.get(name, name) for name in names]
    likely = [likely_name(name) for name in names]
    open_roles = set() if set(WEIGHTS) & set(names) else {"weight"}
    if may_be_pose and {"x", "y"} <= set(likely) and {"yaw", "qw"} & set(likely):
        open_roles |= {"x", "y", "z", "yaw"}
    return [
        role if role in open_roles and likely.count(role) == 1 else name
        for name, role in zip(names, likely, strict=True)
    ]


def is_time(name: str) -> bool:
    """Whether a column of this name tells one cloud of a series from the next."""
    return bool(_TIME.fullmatch(name))
