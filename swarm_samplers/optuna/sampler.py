"""The samplers."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..algorithms import AQPSO, MLDWCLPSO, GoldenRatioPSO, GreatDelugeMPSO
from ..algorithms.base import Algorithm
from ..plan import WITHIN_THE_BOX, Plan, checked_seed
from ..settings import DEFAULT
from . import pickles, sources, storage
from .allowed import Allowed, AllowedFunc
from .caches import ByStudy, Known
from .proposer import StudyProposer
from .reader import CostFunc, Reader, history_of, seconds
from .warn import Once

ConstraintsFunc = Callable[[FrozenTrial], Sequence[float]]


@dataclass
class _Known(Known):
    proposer: StudyProposer | None = None


class SwarmSampler(BaseSampler):
    """A particle swarm whose moves a Gaussian process picks. Its whole state is in the study.

    It needs no argument. It takes log, integer, categorical and conditional parameters, pruners,
    constraints, several objectives, and any number of workers on one storage.

    >>> import optuna
    >>> study = optuna.create_study(sampler=SwarmSampler(seed=0, budget=40))
    >>> study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=40)
    >>> round(study.best_params["x"], 1)
    2.0

    Args:
        algorithm: A name, such as "AQPSO" or "AQPSOGuided", or an instance.
        seed: Workers may share one. Without it, the study's first record supplies it.
        budget: The trials that you plan for the whole study, earlier runs included. It sets the
            schedules and the default size, and does not stop the study.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        guided: Let the surrogate model pick among the algorithm's moves.
        constraints_func: Maps a finished trial to numbers that are at or below 0 where it is
            feasible. On Optuna 5, `trial.set_constraint` works without it.
        allowed: A cheap rule on a dict of parameters. The sampler avoids the points that it
            refuses, with the exceptions in docs/studies.md. A `KeyError` refuses nothing.
        cost_budget: The cost that you plan for the whole study, over all workers. Like `budget` it
            sets the schedules and does not stop the study. The guide prefers cheap trials early.
        cost_func: A finished trial's cost. The default is its duration in seconds.
        source_studies: Earlier studies, whose best trials become starts. They are read once, here.
        boundary: "rebound" keeps floats strictly inside their ranges, and nears a bound in steps.
            "clip" stops a stray value on the bound.
        deterministic: False says that the same parameters may give another score. The guide then
            repeats a point when that is the most useful trial. Otherwise no point is repeated.
            `explain` and `recommend` go by it too.
    """

    _settings = DEFAULT

    def __init__(
        self,
        algorithm: str | Algorithm = "GuidedPSO",
        *,
        seed: int | None = None,
        budget: int | None = None,
        swarm_size: int | None = None,
        guided: bool = False,
        constraints_func: ConstraintsFunc | None = None,
        allowed: AllowedFunc | None = None,
        cost_budget: float | None = None,
        cost_func: CostFunc | None = None,
        source_studies: Iterable[Study] | None = None,
        boundary: str = "rebound",
        deterministic: bool | None = None,
    ) -> None:
        _checks.one_of("boundary", boundary, WITHIN_THE_BOX)
        self._plan = Plan.checked(
            algorithm,
            budget,
            swarm_size,
            guided,
            cost_budget=cost_budget,
            boundary=boundary,
            deterministic=deterministic,
        )
        self._seed = checked_seed(seed)
        self._constraints_func, self._allowed = constraints_func, allowed
        self._cost_func = cost_func
        for name, function in self._functions().items():
            _checks.function(name, function)
        if cost_func is not None and cost_budget is None:
            raise ValueError(_checks.refusal("cost_budget", "given along with cost_func", None))
        self._sources, self._earlier = sources.read(source_studies)
        self._caches = ByStudy(_Known)

    def _functions(self) -> dict[str, object]:
        functions = {
            "constraints_func": self._constraints_func,
            "allowed": self._allowed,
            "cost_func": self._cost_func,
        }
        return {name: function for name, function in functions.items() if function is not None}

    def _arguments(self) -> dict[str, Any]:
        """From which its class makes the same sampler, but for the sources."""
        plan = self._plan
        return {
            **self._algorithm_keywords(),
            "seed": self._seed,
            "budget": plan.budget,
            "swarm_size": plan.swarm_size,
            "guided": plan.guided,
            "cost_budget": plan.cost_budget,
            "boundary": plan.boundary,
            "deterministic": plan.deterministic,
            **self._functions(),
        }

    def _algorithm_keywords(self) -> dict[str, Any]:
        plan = self._plan
        # A name's constants depend on the run, and `settings` shows them.
        by_name = plan.for_short_runs != plan.algorithm
        return {"algorithm": type(plan.algorithm).__name__ if by_name else plan.algorithm}

    def __getstate__(self) -> dict[str, Any]:
        """Only public arguments and plain values, so that the engine can change freely."""
        others = {key: value for key, value in vars(self).items() if key not in pickles.OURS}
        kept = pickles.of_sources(self._sources, self._earlier)
        return {"arguments": self._arguments(), "sources": kept, "attributes": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_plan" in state:
            vars(self).update(pickles.upgraded(state))
            state = SwarmSampler.__getstate__(self)
        # A user's subclass may take other arguments.
        ours: Any = _NamedSampler if isinstance(self, _NamedSampler) else SwarmSampler
        ours.__init__(self, **state["arguments"])
        self._sources, self._earlier = pickles.to_sources(state["sources"])
        vars(self).update(state["attributes"])

    def __repr__(self) -> str:
        keywords = self._algorithm_keywords().items()
        arguments = [repr(v) if name == "algorithm" else f"{name}={v!r}" for name, v in keywords]
        if self._seed is not None:
            arguments.append(f"seed={self._seed}")
        arguments += self._plan.arguments()
        if self._plan.deterministic is not None:
            arguments.append(f"deterministic={self._plan.deterministic}")
        arguments += [f"{name}={function!r}" for name, function in self._functions().items()]
        if self._sources:
            arguments.append(f"source_studies=<{len(self._sources)} studies>")
        return f"{type(self).__name__}({', '.join(arguments)})"

    def settings(self, study: Study) -> dict[str, Any]:
        """The next trial's `algorithm`, with its constants, `swarm_size` and `boundary`.

        >>> import optuna
        >>> SwarmSampler("AQPSO").settings(optuna.create_study())["algorithm"].contraction_start
        1.2
        """
        history = history_of(study)
        return self._plan.settings(len(history.trials), len(history.space))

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
        with (known := self._known(study)).lock:
            # It is put back only if all goes well, so an interrupt never leaves half a cache.
            proposer, known.proposer = known.proposer, None
            if proposer is None or not proposer.has(trial):
                trials = storage.all_trials(study)
                if proposer is None or proposer.reader.cursor.outdated(trials):
                    proposer = self._proposer(study, known.warn)
                proposer.begin(study, trial, trials, param_name, param_distribution)
            value = proposer.value(study, trial, param_name, param_distribution)
            known.proposer = proposer
        return value

    def _known(self, study: Study) -> _Known:
        return self._caches.of(study)

    def _proposer(self, study: Study, warn: Once) -> StudyProposer:
        cost = (self._cost_func or seconds) if self._plan.cost_budget else None
        allowed = None if self._allowed is None else Allowed(self._allowed)
        reader = Reader(self._seed, study.directions, cost, allowed, warn)
        return StudyProposer(self._plan, reader, self._earlier, self._settings)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        self._store_constraints(study, trial, state)
        with (known := self._known(study)).lock:
            reader = (known.proposer or self._proposer(study, known.warn)).reader
            if reader.allowed and trial.params:
                reader.allowed.warn_if_refused(study, trial, state, known.warn)
            if self._sources and state == TrialState.COMPLETE:
                names = {*trial.params, *reader.history.space.names}
                sources.warn_if_unrelated(self._sources, names, known.warn)

    def _store_constraints(self, study: Study, trial: FrozenTrial, state: TrialState) -> None:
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
        allowed: AllowedFunc | None = None,
        cost_budget: float | None = None,
        cost_func: CostFunc | None = None,
        source_studies: Iterable[Study] | None = None,
        boundary: str = "rebound",
        deterministic: bool | None = None,
        **constants: Any,
    ) -> None:
        known = [constant.name for constant in fields(self._kind)]
        if unknown := constants.keys() - known:
            _, *settings = inspect.signature(SwarmSampler).parameters
            raise TypeError(
                f"{type(self).__name__} has no argument {min(unknown)!r}. "
                f"It takes {', '.join(settings + known)}"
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
            source_studies=source_studies,
            boundary=boundary,
            deterministic=deterministic,
        )
        self._plan = self._plan.tuned(but=constants)
        self._constants = sorted(constants, key=known.index)

    def _algorithm_keywords(self) -> dict[str, Any]:
        return {name: getattr(self._plan.algorithm, name) for name in self._constants}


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
