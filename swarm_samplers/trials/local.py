"""Local trials: a model of the whole box cannot resolve a fine optimum, so these look closer."""

import heapq

import numpy as np

from ..guide import quadratic
from ..problem.trial import Trial, positions_of
from .restarts import is_away
from .restrictions import Restrictions
from .turn import Turn


def is_due(turn: Turn) -> bool:
    study, settings, head = turn.study, turn.settings, turn.branch.head
    changed = study.space.since[head.used_mask].max()
    if head.number < changed and turn.number + 1 < changed + settings.local_from:
        return False  # a new range is explored before the head is refined further
    trials = turn.branch.trials
    age = sum(trial.share_run for trial in trials) if study.has_folds else len(trials)
    ages = (
        settings.local_from - 1,
        settings.local_from,
        settings.local_rises_from,
        settings.local_rises_until,
    )
    early, late = settings.early_local_share, settings.late_local_share
    share = np.interp(age, ages, (0.0, early, early, late))
    if turn.is_constrained:  # local steps only creep along its edge, so some trials stay wide
        return bool(share) and turn.lot < settings.constrained_local_share
    return bool(turn.lot < share or (turn.lot < late and _is_settled(turn)))


def _is_settled(turn: Turn) -> bool:
    """Whether the head has its runners-up next to it."""
    count = turn.settings.runners_up
    head, *others = heapq.nsmallest(1 + count, turn.branch.trials, key=lambda trial: trial.key)
    gaps = np.abs(positions_of(others, len(head.position)) - head.position)[:, head.used_mask]
    return len(others) == count and bool((gaps < turn.settings.crowd).all())


def most_neighbours(turn: Turn) -> int:
    axes, settings = int(turn.branch.head.used_mask.sum()), turn.settings
    return min(settings.neighbours_per_axis * axes, settings.window)


def neighbours(turn: Turn) -> list[Trial]:
    """The branch's top trials, the head first, and some that are nearest it, infeasible or not.

    While there are few, it leaves out those that are many times farther off than the runners-up.
    """
    space, settings, count = turn.study.space, turn.settings, most_neighbours(turn)
    trials = sorted(turn.branch.trials, key=lambda trial: trial.key)
    points = turn.study.conditions.canonical(positions_of(trials, len(space)))[0]
    apart = np.linalg.norm(space.gaps(points, points[0]), axis=1)
    if len(trials) <= count:
        fewest = 1 + settings.runners_up
        reach = settings.neighbourhood * np.median(apart[:fewest])
        count = max(int((apart <= reach).sum()), fewest)
    # The top trials are all feasible. Only the nearest show where a constraint's edge is.
    top = settings.constrained_top_neighbours if turn.is_constrained else settings.top_neighbours
    apart[: int(count * top)] = 0
    return [trials[row] for row in np.sort(apart.argsort(kind="stable")[:count])]


def exploration(turn: Turn, results: int) -> float:
    """A model of few results is unsure everywhere, and would never close in."""
    settings = turn.settings
    is_greedy = turn.rng.integers(settings.greedy_one_in) == 0
    weight = settings.greedy_exploration if is_greedy else settings.local_exploration
    return weight * (results / most_neighbours(turn))


def quadratic_step(turn: Turn, limits: Restrictions) -> np.ndarray | None:
    """(1, axes): the minimum of a quadratic through the top trials, if the trial is to go there.

    Only the default takes this step, since a variant keeps to its own moves.
    """
    study, settings = turn.study, turn.settings
    is_its_turn = turn.rng.random() < settings.quadratic_share
    if not (is_its_turn and turn.plan.algorithm.always_guided):
        return None
    if turn.is_constrained:  # the minimum lies beyond the constraint
        return None
    taken = study.finished[-settings.recent :] + turn.in_flight
    minimum = quadratic.minimum(turn.branch.trials, taken, study.conditions, settings)
    if minimum is None:
        return None
    point = limits.apply(minimum[None])
    if not next(limits.verdicts(point)) or (turn.branch.away and not is_away(turn, point)):
        return None
    return point
