"""Inertia schedules: a constant, a preset, or one's own stages."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from .. import _checks

Stages = Sequence[tuple[float, float]]  # (progress, weight), joined by straight lines
Inertia = float | str | Stages


def _multi_stage(middle: float, start: float, end: float) -> Stages:
    return (0.0, 0.9), (start, middle), (end, middle), (1.0, 0.4)


PRESETS: dict[str, Stages] = {  # Xin, Chen and Hai, table 1
    "W0": ((0.0, 0.9), (1.0, 0.4)),
    "W1": _multi_stage(0.8, 0.2, 0.8),
    "W2": _multi_stage(0.8, 0.4, 0.6),
    "W3": _multi_stage(0.65, 0.2, 0.8),
    "W4": _multi_stage(0.65, 0.4, 0.6),
    "W5": _multi_stage(0.5, 0.2, 0.8),
    "W6": _multi_stage(0.5, 0.4, 0.6),
}


def checked(inertia: Inertia) -> Inertia:
    """The schedule in a hashable form."""
    if isinstance(inertia, str):
        _checks.one_of("inertia", inertia.upper(), PRESETS)
        return inertia.upper()
    if not isinstance(inertia, Iterable):
        return _checks.number("inertia", inertia)
    allowed = "a number, a preset, or (progress, weight) pairs whose progress rises from 0 to 1"
    stages = _checks.numbers("inertia", inertia, allowed)
    if not (
        stages.shape[1:] == (2,)
        and len(stages) > 1
        and (stages[0, 0], stages[-1, 0]) == (0, 1)
        and (stages[1:, 0] > stages[:-1, 0]).all()
    ):
        raise ValueError(_checks.refusal("inertia", allowed, inertia))
    return tuple((at, _checks.number("inertia", weight)) for at, weight in stages.tolist())


def weight_at(inertia: Inertia, progress: float) -> float:
    if isinstance(inertia, float):
        return inertia
    stages = PRESETS[inertia] if isinstance(inertia, str) else inertia
    for (start, first), (end, last) in pairwise(stages):
        if progress <= end:
            return first + (last - first) * (progress - start) / (end - start)
    return stages[-1][1]
