"""Which branch gets the trial.

A branch is one choice of a parameter that decides which others are asked for, at any depth. A share
of the trials is offered to the branches that the leader is not in, and MaxUCB's rule (Balef,
Vernade and Eggensperger 2025) says which of them takes one, if any does.
"""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..guide.targets import Warp
from ..problem.front import directions
from ..problem.reading import read
from ..problem.trial import Trial, positions_of
from ..settings import Settings
from . import restarts
from .turn import Branch, Turn


class Row(NamedTuple):
    """One branch that the leader is not in."""

    choice: tuple[int, int]  # its axis, and the index of its value
    branch: Branch  # its choices, its own parameters, and its trials that may lead
    trials: float  # pruned ones too, and those in flight. Failures by chance do not count.
    parameters: int  # of its own
    gap: float  # of its head's loss, from 0 at the leader's to 1 at the study's worst


def score(row: Row, settings: Settings) -> float:
    """Few trials, a small gap and many parameters each speak for a branch. The least goes first.

    MaxUCB plays an arm while (alpha log(t) / trials)^2 exceeds its gap, which is while this score
    is below alpha log(t). Departure: a branch gets trials in proportion to its own parameters.
    """
    parameters = row.parameters + settings.bare_branch
    return row.trials * math.sqrt(row.gap + settings.least_gap) / parameters


def chosen(turn: Turn, free: np.ndarray) -> Branch:
    """`free`, (axes,), are the axes that the user has not fixed."""
    study, settings = turn.study, turn.settings
    if untried := _untried(turn, free):
        return untried
    if not turn.plan.guided:
        return Branch([study.leader] if study.leader else [])
    results, cells = study.at_hand(), study.space.cells
    leaders = Branch([trial for trial in results if trial.may_lead])
    parents = [axis for axis in study.conditions.parents() if cells[axis] <= settings.most_branches]
    parents = [axis for axis in parents if free[axis]]
    if not leaders.trials or study.flat or not (parents or len(results) > settings.patience):
        return leaders
    losses = _losses(turn, results)
    idle = restarts.idle(turn, results, losses)
    shares = settings.branch_share, settings.idle_branch_share
    is_offered = turn.is_among(float(np.interp(idle, (0, settings.patience), shares)))
    rows = table(turn, parents, results, losses)
    limit = settings.alpha * math.log(turn.number + 1)
    first = min(rows, key=lambda row: score(row, settings), default=None)
    if is_offered and first and score(first, settings) < limit:
        return first.branch
    if is_offered and restarts.is_due(turn, idle):
        return restarts.branch(turn, parents, results)
    # The model is unsure of a branch with few results, and would keep going there for that alone.
    barred = [
        row.choice
        for row in rows
        if row.gap >= settings.hopeless_gap and score(row, settings) >= limit
    ]
    return leaders._replace(barred=barred)


def _untried(turn: Turn, free: np.ndarray) -> Branch | None:
    """A choice of the topmost deciding category, such as a learner, that lacks its first trials."""
    study, space, settings = turn.study, turn.study.space, turn.settings
    axis = study.conditions.deciding_category()
    if axis is None or not free[axis]:
        return None
    count = int(space.cells[axis])
    quota = min(settings.branch_trials, settings.all_branch_trials // count)
    # A choice may be forbidden or have no point left, so the wait for it ends.
    if study.result_count >= settings.first_starts + (quota + 1) * count:
        return None
    trials = study.finished + turn.in_flight
    choices = space.decode(positions_of(trials, len(space)))[:, axis].astype(int)
    has_no_more = [trial.rank.complete and trial.used_mask.sum() == 1 for trial in trials]
    counts = np.bincount(choices, np.where(has_no_more, quota, 1), count)
    wanting = np.flatnonzero(counts < min(quota, counts.min() + 1))
    if not len(wanting):
        return None
    return Branch([], {space.names[axis]: int(wanting[turn.number % len(wanting)])})


def _losses(turn: Turn, trials: list[Trial]) -> np.ndarray:
    """(trials,): several objectives count along a random ray, and what cannot lead as the worst."""
    losses = read(trials).losses
    leads = np.array([trial.may_lead and not trial.rank.violation for trial in trials])
    leads &= ~np.isnan(losses).any(axis=1)
    if not leads.any():  # the order is all there is
        return np.argsort(sorted(range(len(trials)), key=lambda row: trials[row].key)) + 1.0
    if (front := turn.study.front).trials:
        losses = -front.frame(losses[leads]).reach(losses, directions(1, len(losses.T), turn.rng))
    return np.where(leads, losses[:, 0], losses[leads, 0].max())


def table(turn: Turn, parents: list[int], results: list[Trial], losses: np.ndarray) -> list[Row]:
    """A row for each choice of the axes `parents` that the trial of least loss does not have."""
    if not parents:
        return []
    study, space, settings = turn.study, turn.study.space, turn.settings
    trials = results + [trial for trial in study.finished if trial.failed] + turn.in_flight
    points, used = study.conditions.canonical(positions_of(trials, len(space)))
    choices, below = space.indices(points).astype(int), study.conditions.below()
    asked = np.array([trial.used_mask for trial in trials])
    failed = np.array([trial.failed for trial in trials])
    excess, targets = losses - losses.min(), Warp(losses, settings.cap).forward(losses)
    gaps = np.ones(len(trials))  # a trial with no result is as far behind as can be
    gaps[: len(results)] = targets / (targets.max() or 1)

    def row_of(axis: int, index: int, members: np.ndarray) -> Row:
        name = space.names[axis]
        # The choices above it are those of its head, or of the top trial that had its parameter.
        example = np.lexsort((gaps, ~used[:, axis], ~members))[0]
        above = {space.names[a]: int(choices[example, a]) for a in np.flatnonzero(below[:, axis])}
        contenders = [trial for trial in compress(results, members) if trial.may_lead]
        # Failed trials teach no conditions, but they show what only their branch asks for.
        own = asked[members].any(axis=0) & (below[axis] | ~asked[~members].any(axis=0))
        branch = Branch(contenders, above | {name: index}, own)
        # A trial counts for the branch that it was meant for, since that may have no legal point.
        meant = [bool(t.record and t.record.branch.get(name) == index) for t in trials]
        members_ran, counted = members[: len(results)], members | meant
        gap = min(gaps[members].min(initial=1.0), _gap_left(excess[members_ran], settings))
        count = counted.sum() - _failures_by_chance(failed[counted], failed[~counted])
        return Row((axis, index), branch, count, int(own.sum()), gap)

    rows = []
    for axis in parents:
        for index in range(int(space.cells[axis])):
            members = used[:, axis] & (choices[:, axis] == index)
            if not members[losses.argmin()]:
                rows.append(row_of(axis, index, members))
    return rows


def _failures_by_chance(own: np.ndarray, others: np.ndarray) -> float:
    """How many of a branch's failures say nothing of it, since trials fail elsewhere too.

    That is as many as the others' rate would give, and one standard deviation more.
    """
    rate = others.sum() / max(len(others), 1)
    return min(own.sum(), len(own) * rate + math.sqrt(len(own) * rate * (1 - rate)))


def _gap_left(excess: np.ndarray, settings: Settings) -> float:
    """The share of its gap that a branch would keep if it gained again as it has so far.

    That helps a learner that is poor until it is tuned. `excess` is how far each of its results
    lies above the leader's loss.
    """
    if not len(excess):
        return 1.0
    least, middle = np.sort(excess)[[0, len(excess) // 2]].tolist()
    if not least:
        return 1.0
    return max(1 - settings.optimism * (middle - least) / least, 0.0)
