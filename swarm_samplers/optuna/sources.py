"""Choose starts from earlier studies: good trials that differ, with every study having a say.

A small model of each study's order predicts how a trial from another would rank there. Starts are
picked greedily, so that each study's best start ranks as high as can be.
"""

import warnings
from collections import ChainMap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import compress, zip_longest
from typing import Any, NamedTuple

import numpy as np
from optuna import Study
from optuna.trial import FrozenTrial
from scipy.sparse.csgraph import connected_components
from scipy.stats import rankdata

from .. import _checks
from ..guide.features import Features
from ..guide.gp import Prior
from ..guide.regression import Regression
from ..problem.earlier import Earlier
from ..problem.front import Front
from ..problem.history import History
from ..problem.space import Space
from ..problem.trial import Trial, points_of
from ..settings import DEFAULT
from .ranges import spanning
from .reader import feasible_trials
from .warn import Once

MOST_SOURCES = 100


class Source(NamedTuple):
    name: str
    parameters: frozenset[str]  # none if it has no complete, feasible trial


class _Read(NamedTuple):
    source: Source
    trials: list[FrozenTrial]  # the best first
    ranks: np.ndarray  # from 0 to 1; the root of the share ahead, which tells the best apart
    candidates: int  # how many of the first trials may become starts


def read(studies: Iterable[Study] | None) -> tuple[list[Source], Earlier]:
    every = [_read(study) for study in _checked(studies)]
    for name in (one.source.name for one in every if not one.trials):
        message = f"The source study {name!r} has no complete, feasible trial, and is ignored."
        warnings.warn(message, stacklevel=3)
    # Studies that share no name have nothing to say of each other, and their starts do not clash.
    starts = zip_longest(*map(_starts, _groups([one for one in every if one.trials])))
    merged = [dict(ChainMap(*filter(None, parts))) for parts in starts]
    axes = spanning([trial for one in every for trial in one.trials])
    choices = {axis.name: axis.choices for axis in axes if axis.choices}
    return [one.source for one in every], Earlier(merged, choices)


def warn_if_unrelated(sources: list[Source], names: set[str], warn: Once) -> None:
    for index, (name, parameters) in enumerate(sources):
        if parameters and parameters.isdisjoint(names):
            warn(
                f"source {index}",
                f"The source study {name!r} has no parameter in common with this study so far, "
                "and is ignored unless one appears.",
            )


def _checked(studies: Iterable[Study] | None) -> list[Study]:
    allowed = f"a list of at most {MOST_SOURCES} Optuna studies"
    if studies is None:
        return []
    if isinstance(studies, str) or not isinstance(studies, Iterable):
        raise TypeError(_checks.refusal("source_studies", allowed, studies))
    studies = list(studies)
    if len(studies) > MOST_SOURCES:
        raise ValueError(_checks.refusal("source_studies", allowed, len(studies)))
    for index, study in enumerate(studies):
        if not isinstance(study, Study):
            raise TypeError(_checks.refusal(f"source_studies[{index}]", "an Optuna study", study))
    return studies


def _read(study: Study) -> _Read:
    pairs = [pair for pair in feasible_trials(study) if pair[0].params]
    losses, candidates = [trial.rank.loss for _, trial in pairs], DEFAULT.source_candidates
    if len(study.directions) > 1:
        front = Front()
        for _, trial in pairs:
            front.add(trial)
        losses = [float(trial.number not in front.trials) for _, trial in pairs]
        candidates = min(len(front.trials), DEFAULT.source_modelled // 2)
    order = np.argsort(losses, kind="stable")
    ranks = np.sqrt(rankdata(losses) / max(len(losses), 1))
    if len(order) > DEFAULT.source_modelled:
        half = DEFAULT.source_modelled // 2
        rest = np.linspace(half, len(order) - 1, half).astype(int)
        order = order[np.append(np.arange(half), rest)]
    names = frozenset(name for stored, _ in pairs for name in stored.params)
    trials = [pairs[row][0] for row in order.tolist()]
    return _Read(Source(study.study_name, names), trials, ranks[order], candidates)


def _groups(every: list[_Read]) -> list[list[_Read]]:
    """The studies that are linked by names in common."""
    names = [one.source.parameters for one in every]
    linked = np.reshape([not a.isdisjoint(b) for a in names for b in names], (len(names),) * 2)
    count, labels = connected_components(linked)
    return [list(compress(every, labels == label)) for label in range(count)]


def _starts(group: list[_Read]) -> Iterator[dict[str, Any]]:
    history = History(spanning([trial for one in group for trial in one.trials]), seed=0)
    placed = [[history.place(Trial(0, trial.params)) for trial in one.trials] for one in group]
    owners = [
        (s, row) for s, one in enumerate(group) for row in range(len(one.trials))[: one.candidates]
    ]
    candidates = [placed[source][row] for source, row in owners]
    pairs = zip(group, placed, strict=True)
    ranks = np.array([_predicted(one, own, candidates, history.space) for one, own in pairs])
    for column, (source, row) in enumerate(owners):
        ranks[source, column] = group[source].ranks[row]

    points = np.nan_to_num(points_of(candidates, history.space))
    reached, apart = np.ones((len(group), 1)), np.ones(len(candidates))
    for _ in range(DEFAULT.source_starts):
        merit = np.maximum(reached - ranks, 0).mean(axis=0) - DEFAULT.all_round * ranks.mean(axis=0)
        best = int(np.argmax(np.where(apart > 0, merit + DEFAULT.apart * apart, -np.inf)))
        if apart[best] == 0:
            return
        yield dict(candidates[best].values)
        reached = np.minimum(reached, ranks[:, [best]])
        gaps = np.abs(history.space.gaps(points, points[best]))
        apart = np.minimum(apart, gaps.sum(axis=1) / max(len(candidates[best].values), 1))


def _predicted(one: _Read, own: list[Trial], candidates: list[Trial], space: Space) -> np.ndarray:
    """The rank that each candidate would have had in one study."""
    if len(space):
        features = Features(points := points_of(own, space), space)
        prior = Prior.of(features.log_lengths(), DEFAULT.source_length_spread, DEFAULT.source_noise)
        with suppress(np.linalg.LinAlgError):
            model = Regression(features, points, one.ranks[:, None], DEFAULT.rise)
            model.fit(prior, prior.mean, DEFAULT.first_kernel_steps)
            return model.predict(points_of(candidates, space))[0][:, 0]
    return np.full(len(candidates), 0.5)
