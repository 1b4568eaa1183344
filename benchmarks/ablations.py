"""The parts of the default search, and how to run without each.

An ablation is another `Components`, the private object that the engine is built from.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarm_samplers.guide import terms
from swarm_samplers.problem.conditions import Conditions
from swarm_samplers.trials import strategies
from swarm_samplers.trials.components import DEFAULT, Components


class Ablation(NamedTuple):
    components: Components
    suites: dict[str, int]  # on which the part matters, with the number of seeds


def _with(**changes) -> Components:
    return replace(DEFAULT, **changes)


def _strategy(kind: type) -> Components:
    return _with(strategies=tuple(one for one in DEFAULT.strategies if type(one) is not kind))


def _term(term: terms.Term) -> Components:
    return _with(terms=tuple(other for other in DEFAULT.terms if other is not term))


def _guide(part: str) -> Components:
    return _with(guide=replace(DEFAULT.guide, **{part: False}))


def _sources(*names: str) -> Components:
    return _with(sources={key: draw for key, draw in DEFAULT.sources.items() if key not in names})


def _at_random(models):
    return lambda points: models.evidence.rng.random(len(points))


class _AllInUse(Conditions):
    def canonical(self, points):
        return self._space.snap(points), np.ones(points.shape, bool)


def _all_lost(finished, space, conditions):
    return [trial for trial in finished if trial.lost]


PARTS = {
    "the model": Ablation(_with(terms=(_at_random,), refinements=0), {"tables": 3}),
    "central starts": Ablation(_with(start_spread=1.0), {"wide-20": 4}),
    "the discount near bounds": Ablation(_guide("bound_discount"), {"wide-20": 4}),
    "the floor under losses": Ablation(_guide("loss_floor"), {"rough": 12}),
    "pulling in outliers": Ablation(_guide("outlier_resistance"), {"rough": 12}),
    "the fitted leader": Ablation(_with(fitted_leader=False), {"rough": 12}),
    "later searches": Ablation(_with(next_search=lambda s, *_: s.best), {"basins": 40}),
    "keeping to a branch": Ablation(_with(next_branch=lambda *_: ({}, False)), {"learners": 24}),
    "the niche penalty": Ablation(_term(terms.niche_penalty), {"basins": 40}),
    "global turns": Ablation(_strategy(strategies.Global), {"realistic": 2}),
    "local turns": Ablation(_strategy(strategies.Local), {"started": 2}),
    "gap turns": Ablation(_strategy(strategies.FrontGap), {"pieces": 12}),
    "the quadratic step": Ablation(_strategy(strategies.QuadraticStep), {"unimodal": 2}),
    "refining": Ablation(_with(refinements=0), {"constrained": 3}),
    "the log scale": Ablation(_guide("log_scale"), {"unimodal": 1}),
    "fitted kernel parameters": Ablation(_guide("fitted_kernel"), {"sparse": 2}),
    "whitening": Ablation(_guide("whitening"), {"unimodal": 2}),
    "knowing the trials in flight": Ablation(_guide("pending_trials"), {"batches-32": 2}),
    "estimates for pruned trials": Ablation(
        _guide("pruned_estimates"), {"hyperband": 10, "wide-pruned": 3}
    ),
    "the model of failures": Ablation(_term(terms.success), {"failing": 4}),
    "ignoring random failures": Ablation(_with(informative_failures=_all_lost), {"half-lost": 2}),
    "leaving out unused parameters": Ablation(_with(conditions=_AllInUse), {"learners": 24}),
    "the probability of feasibility": Ablation(_term(terms.feasibility), {"constrained": 2}),
    "cost cooling": Ablation(_term(terms.cost_cooling), {"timed": 2}),
    "the hypervolume": Ablation(_term(terms.hypervolume), {"fronts": 2}),
    # The sources stand in for each other, so one is missed only when its like are gone too.
    "the four papers' moves": Ablation(
        _sources("constriction", "quantum", "learning", "golden"), {"realistic": 2}
    ),
    "local and axis moves": Ablation(_sources("local", "axis"), {"realistic": 2}),
}


def without(*parts: str) -> Components:
    """Each part changes other fields, so several can be left out together."""
    changes = (vars(PARTS[part].components).items() for part in parts)
    return _with(**{k: v for change in changes for k, v in change if v != getattr(DEFAULT, k)})
