"""The guide's parts, and how to run without each.

This is the private door. The package keeps its parts in lists and small functions, and has no
switches, so an ablation puts a shorter list or a plainer function in their place for a while.
"""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from swarm_samplers.algorithms import guided
from swarm_samplers.guide import gp, models, ranking, targets, terms, window
from swarm_samplers.problem.conditions import Conditions
from swarm_samplers.trials import engine, kinds, scheduler


class Ablation(NamedTuple):
    change: tuple[Any, str, Any]  # an owner, its attribute, and the stand-in
    suites: dict[str, int]  # on which the part matters, with the number of seeds
    halfway: bool = False  # whether it matters most early, so that it is read halfway too


def _kind(kind: type) -> tuple:
    return kinds, "KINDS", tuple(other for other in kinds.KINDS if type(other) is not kind)


def _term(term: terms.Term) -> tuple:
    return terms, "TERMS", tuple(other for other in terms.TERMS if other is not term)


def _sources(*names: str) -> tuple:
    kept = {key: draw for key, draw in guided.SOURCES.items() if key not in names}
    return guided, "SOURCES", kept


def _at_random(candidates, evidence, *_):
    rows = evidence.rng.permutation(len(candidates))
    return ranking.Ranking(candidates[rows], rows, {})


def _unrefined(candidates, evidence, terms, rounds):
    """`kinds.ROUNDS = 0` would take the quadratic's turns away too."""
    return ranking.rank(candidates, evidence, terms, 0)


def _as_the_worst(reached, step, complete):
    return np.full(len(reached), max(trial.rank.loss for trial in complete))


def _all_in_use(conditions, points):
    return conditions._space.snap(points), np.ones(points.shape, bool)


def _matern_alone(*data, **settings):
    return gp.GaussianProcess(*data, **settings, additive=False)


def _unfitted(model, prior):
    return prior.mean


PARTS = {
    "the model": Ablation((engine, "rank", _at_random), {"tables": 3}),
    "later searches": Ablation(
        (scheduler, "whose_turn", lambda study, *_: study.best), {"basins": 40}
    ),
    "keeping to a branch": Ablation((scheduler, "MOST_BRANCHES", 0), {"models": 40}),
    "keeping clear of better searches": Ablation(_term(terms.elsewhere), {"basins": 40}),
    "wide turns": Ablation(_kind(kinds.Wide), {"realistic": 3}),
    "close turns": Ablation(_kind(kinds.Close), {"started": 4}),
    "gap turns": Ablation(_kind(kinds.Gap), {"pieces": 24}),
    "the quadratic": Ablation(_kind(kinds.Bottom), {"unimodal": 8}, halfway=True),
    "refining": Ablation((engine, "rank", _unrefined), {"realistic": 8}, halfway=True),
    "the log scale": Ablation((targets, "on_log_scale", lambda losses: losses), {"unimodal": 3}),
    "fitted kernel parameters": Ablation(
        (gp.GaussianProcess, "improved_kernel", _unfitted), {"sparse": 4}
    ),
    "the additive kernel": Ablation(
        (models, "GaussianProcess", _matern_alone), {"realistic": 8}, halfway=True
    ),
    "whitening": Ablation((window.Window, "whiten", lambda _: None), {"bbob-5": 3}),
    "knowing the trials in flight": Ablation((models, "PENDING", 0), {"realistic-8": 3}),
    "estimates for pruned trials": Ablation(
        (targets, "_final_losses", _as_the_worst), {"pruned": 4}
    ),
    "the model of failures": Ablation(_term(terms.success), {"failing": 4}),
    "leaving out unused parameters": Ablation(
        (Conditions, "canonical", _all_in_use), {"branching": 8}
    ),
}
SOURCES = {f"{name} moves": Ablation(_sources(name), {"shapes": 6}) for name in guided.SOURCES}
# The sources stand in for each other, so one may be missed only when its like are gone too.
GROUPS = {
    "all four papers' moves": Ablation(
        _sources("constriction", "quantum", "learning", "golden"), {"realistic": 4}
    ),
    "local and axis moves": Ablation(_sources("local", "axis"), {"realistic": 4}, halfway=True),
}


def without(part: str) -> AbstractContextManager:
    return mock.patch.object(*(PARTS | SOURCES | GROUPS)[part].change)
