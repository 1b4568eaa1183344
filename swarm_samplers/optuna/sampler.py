"""The samplers."""

import math
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..algorithms import AQPSO, MLDWCLPSO, GoldenRatioPSO, GreatDelugeMPSO
from ..algorithms.base import Algorithm
from ..plan import Plan, checked_seed
from . import storage
from .proposer import Proposer
from .reader import CostFunc, Reader, seconds
from .rule import Allowed, Rule

ConstraintsFunc = Callable[[FrozenTrial], Sequence[float]]


class _Cache:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.proposers: WeakKeyDictionary[BaseStorage, dict[int, Proposer]] = WeakKeyDictionary()


class SwarmSampler(BaseSampler):
    """A particle swarm whose whole state is stored in the study.

    >>> import optuna
    >>> study = optuna.create_study(sampler=SwarmSampler(seed=0, budget=40))
    >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=40)
    >>> round(study.best_params["x"], 1)
    2.0

    Args:
        algorithm: A name or an instance.
        seed: Workers may share one. Without it, the study's first record supplies it.
        budget: The trials that you plan for the whole study, earlier runs included. It sets the
            schedules and the default size, and does not stop the study.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        guided: Let the surrogate model pick among the algorithm's moves.
        constraints_func: Maps a finished trial to numbers that are at or below 0 where it is
            feasible. On Optuna 5, `trial.set_constraint` works without it.
        allowed: A cheap rule on a dict of parameters. No trial is spent on a point that it
            refuses. A `KeyError` means that it cannot tell, and refuses nothing.
        cost_budget: The cost that you plan for the whole study, over all workers. Like `budget` it
            sets the schedules and does not stop the study. The guide prefers cheap trials early.
        cost_func: A finished trial's cost. The default is its duration in seconds.
    """

    def __init__(
        self,
        algorithm: str | Algorithm = "GuidedPSO",
        *,
        seed: int | None = None,
        budget: int | None = None,
        swarm_size: int | None = None,
        guided: bool = False,
        constraints_func: ConstraintsFunc | None = None,
        allowed: Allowed | None = None,
        cost_budget: float | None = None,
        cost_func: CostFunc | None = None,
    ) -> None:
        self._plan = Plan.checked(algorithm, budget, swarm_size, guided, cost_budget=cost_budget)
        self._seed = checked_seed(seed)
        self._constraints_func, self._allowed = constraints_func, allowed
        self._cost_func = cost_func
        for name, function in self._functions().items():
            _checks.function(name, function)
        if cost_func is not None and cost_budget is None:
            raise ValueError(_checks.refusal("cost_budget", "given along with cost_func", None))
        self._forget_studies()

    def _functions(self) -> dict[str, object]:
        functions = {
            "constraints_func": self._constraints_func,
            "allowed": self._allowed,
            "cost_func": self._cost_func,
        }
        return {name: function for name, function in functions.items() if function is not None}

    def _forget_studies(self) -> None:
        # By process id: a forked child must not wait for a lock, or trust a cache, that another
        # thread of its parent was using.
        self._caches: dict[int, _Cache] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_caches"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_studies()

    def __repr__(self) -> str:
        arguments = self._algorithm_arguments()
        if self._seed is not None:
            arguments.append(f"seed={self._seed}")
        arguments += self._plan.arguments()
        arguments += [f"{name}={function!r}" for name, function in self._functions().items()]
        return f"{type(self).__name__}({', '.join(arguments)})"

    def _algorithm_arguments(self) -> list[str]:
        return [repr(self._plan.algorithm)]

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        # Optuna's relative space cannot hold branches or changing ranges. So the whole point is
        # decided at a trial's first call, and `sample_independent` hands it out piece by piece.
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {
            name: self.sample_independent(study, trial, name, distribution)
            for name, distribution in search_space.items()
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        home, study_id = storage.identity(study)
        cache = self._caches.get(os.getpid()) or self._caches.setdefault(os.getpid(), _Cache())
        with cache.lock:
            proposers = cache.proposers.setdefault(home, {})
            proposer = proposers.get(study_id)
            if proposer is None or not proposer.has(trial):
                trials = storage.all_trials(study)
                if proposer is None or proposer.reader.outdated(trials):
                    proposer = proposers[study_id] = self._proposer(study)
                proposer.begin(study, trial, trials, param_name, param_distribution)
            return proposer.value(study, trial, param_name, param_distribution)

    def _proposer(self, study: Study) -> Proposer:
        cost = (self._cost_func or seconds) if self._plan.cost_budget else None
        rule = None if self._allowed is None else Rule(self._allowed)
        return Proposer(self._plan, Reader(self._seed, study.directions, cost, rule))

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is None or state == TrialState.FAIL:
            return
        try:
            constraints = [float(value) for value in self._constraints_func(trial)]
        except Exception as error:
            if state == TrialState.PRUNED:  # it stopped before it could measure them
                return
            warnings.warn(
                f"constraints_func must return a sequence of numbers, and failed with {error!r}. "
                "The trial counts as infeasible.",
                stacklevel=2,
            )
            constraints = [math.inf]
        # Infinity, unlike NaN, is infeasible to all of Optuna's own calls too.
        constraints = [math.inf if math.isnan(value) else value for value in constraints]
        storage.write(study, trial, storage.CONSTRAINTS_KEY, constraints)


class _NamedSampler(SwarmSampler):
    _kind: ClassVar[type[Algorithm]]

    def __init__(
        self,
        *,
        seed: int | None = None,
        budget: int | None = None,
        swarm_size: int | None = None,
        guided: bool = False,
        constraints_func: ConstraintsFunc | None = None,
        allowed: Allowed | None = None,
        cost_budget: float | None = None,
        cost_func: CostFunc | None = None,
        **constants: Any,
    ) -> None:
        known = [field.name for field in fields(self._kind)]
        if unknown := constants.keys() - known:
            raise TypeError(
                f"{type(self).__name__} has no argument {min(unknown)!r}. It takes seed, budget, "
                f"swarm_size, guided, constraints_func, allowed, cost_budget, cost_func, "
                f"{', '.join(known)}"
            )
        super().__init__(
            self._kind(**constants),
            seed=seed,
            budget=budget,
            swarm_size=swarm_size,
            guided=guided,
            constraints_func=constraints_func,
            allowed=allowed,
            cost_budget=cost_budget,
            cost_func=cost_func,
        )
        self._plan, self._constants = (
            self._plan.tuned(but=constants),
            sorted(constants, key=known.index),
        )

    def _algorithm_arguments(self) -> list[str]:
        return [f"{name}={getattr(self._plan.algorithm, name)!r}" for name in self._constants]


class GoldenRatioPSOSampler(_NamedSampler):
    """`SwarmSampler` with `GoldenRatioPSO`, whose constants it takes as keywords.

    >>> sampler = GoldenRatioPSOSampler(budget=300, fraction=0.618)
    """

    _kind = GoldenRatioPSO


class MLDWCLPSOSampler(_NamedSampler):
    """`SwarmSampler` with `MLDWCLPSO`, whose constants it takes as keywords.

    >>> sampler = MLDWCLPSOSampler(budget=300, inertia="W3")
    """

    _kind = MLDWCLPSO


class GreatDelugeMPSOSampler(_NamedSampler):
    """`SwarmSampler` with `GreatDelugeMPSO`, whose constants it takes as keywords.

    >>> sampler = GreatDelugeMPSOSampler(budget=300, quantile=0.5)
    """

    _kind = GreatDelugeMPSO


class AQPSOSampler(_NamedSampler):
    """`SwarmSampler` with `AQPSO`, whose constants it takes as keywords.

    >>> sampler = AQPSOSampler(budget=300, guided=True)
    """

    _kind = AQPSO
