"""The optimiser, and its configured form for Nevergrad's registry."""

import math
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import nevergrad as ng
import numpy as np
from nevergrad.optimization import base
from nevergrad.optimization.multiobjective import HypervolumePareto
from nevergrad.optimization.multiobjective.hypervolume import HypervolumeIndicator

from .. import _checks
from ..algorithms.base import Algorithm
from ..analysis.findings import Findings
from ..plan import WITHIN_THE_BOX, Plan
from ..problem.history import History
from ..problem.outcome import Outcome, Rank
from ..problem.trial import Record, Trial
from ..trials.engine import TrialEngine
from ..trials.restrictions import Admits
from .parameters import Parameters, check_size

if TYPE_CHECKING:
    from optuna import Study

CLIPPED_LOSS = 5e20  # Nevergrad turns NaN, infinity and anything higher into this
NEAR_END = 0.8  # of the way from the centre


class _Front(HypervolumePareto):
    """It is empty until a candidate is feasible, and Nevergrad's logger reads it before that."""

    def __init__(self, objectives: int) -> None:
        # By default it would drop whatever is beyond the range of the first 15 losses.
        super().__init__(auto_bound=sys.maxsize)
        self._upper_bounds = np.full(objectives, -np.inf)

    def get_min_losses(self) -> Any:
        return super().get_min_losses() if self._pf.get_raw() else []


class SwarmOptimizer(base.Optimizer):
    _hypervolume_pareto: Any

    def __init__(
        self,
        parametrization: base.IntOrParameter,
        budget: int | None = None,
        num_workers: int = 1,
        algorithm: str | Algorithm = "GuidedPSO",
        swarm_size: int | None = None,
        guided: bool = False,
        boundary: str = "rebound",
    ) -> None:
        _checks.one_of("boundary", boundary, WITHIN_THE_BOX)
        self._plan = Plan.checked(algorithm, budget, swarm_size, guided, boundary=boundary)
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        check_size(self.parametrization)
        self._history = History([], seed=0, values_at_once=True)
        self._parameters: Parameters | None = None
        self._count = 0  # of trials, asked or not
        self._proposal: Record | None = None  # of the ask under way
        self._proposed_any = False
        self._sigmas: Mapping[str, float] = {}  # of the ask under way, if it is that start
        self._open: dict[str, Trial] = {}
        self._best = Outcome()
        self._told: dict[int, ng.p.Parameter] = {}  # by trial, if the function is noisy
        self._best_candidate = self.parametrization
        self._violations: dict[str, float] = {}  # of the tell under way
        self._next_look_at_ends = 10

    def _started(self) -> Parameters:
        """Users seed the parametrization, or mark it as noisy, after construction."""
        if self._parameters is None:
            self._history.seed = int(self._rng.randint(2**31 - 1))
            parameters = Parameters(self.parametrization)
            self._history.reshape(parameters.axes)
            # Nevergrad's default is True, so only False is the user's word.
            word = None if self.parametrization.function.deterministic else False
            plan = replace(self._plan, deterministic=word)
            self._engine = TrialEngine(plan, self._history, open_bounds=True)
            self._parameters = parameters
        return self._parameters

    def settings(self) -> dict[str, Any]:
        """The next ask's `algorithm`, with its constants, `swarm_size` and `boundary`."""
        self._started()
        return self._plan.settings(self.num_ask, len(self._history.space))

    def _candidate(self, point: np.ndarray, fixed: Mapping[str, float]) -> ng.p.Parameter:
        """`fixed` values are written as they are: rounding could make a start illegal."""
        candidate, space = self.parametrization.spawn_child(), self._history.space
        values = space.decode(point)
        if self._engine.keeps_inside:  # far from 0, the engine's gap is lost in rounding
            inside = np.nextafter(space.low, space.high), np.nextafter(space.high, space.low)
            values = np.where(space.continuous & (abs(point) < 1), values.clip(*inside), values)
        self._started().write(candidate, {**space.named(values), **fixed})
        return candidate

    @property
    def _constrained(self) -> bool:
        """Whether the parametrization, or anything in it, has a cheap constraint."""
        return not self.parametrization.can_skip_constraints()

    def _meets_cheap_constraints(self, candidate: ng.p.Parameter) -> bool:
        return bool(candidate.satisfies_constraints(self.parametrization, no_tabu=True))

    def _internal_ask_candidate(self) -> ng.p.Parameter:
        parameters = self._started()
        if self._proposal is not None:  # Nevergrad turned the proposal down, and asks again
            return self._candidate(self._rng.uniform(-1, 1, len(self._history.space)), {})

        fixed: Mapping[str, float] = {}
        if self._start_is_due():
            fixed, self._sigmas = parameters.initial, parameters.sigmas
        record = self._propose(fixed)
        if self._engine.is_repeat(record, self._count) and parameters.extend(self._count):
            self._history.reshape(parameters.axes)
            record = self._propose(fixed)
        self._proposal = record
        return self._candidate(np.array(record.vectors["position"]), fixed)

    def _propose(self, fixed: Mapping[str, float]) -> Record:
        return self._engine.propose(
            self._count,
            fixed=fixed,
            allowed=self._cheap_rule() if self._constrained else None,
            legal=[self._started().initial],
            asked=self.num_ask,  # points that were only told are trials, but the budget counts asks
        )

    def _start_is_due(self) -> bool:
        """The initial value comes first if the user chose any of it, and it is legal and new."""
        if self._proposed_any or not self._started().has_start:
            return False
        start = self._started().read(self.parametrization)
        tried = any(trial.values == start for trial in self._history.trials.values())
        # The parametrization itself is frozen, so a `Constraint` layer could not repair it.
        candidate = self._candidate(np.zeros(len(self._history.space)), self._started().initial)
        return not tried and self._meets_cheap_constraints(candidate)

    def _cheap_rule(self) -> Admits:
        scratch = self.parametrization.spawn_child()

        def allowed(values: np.ndarray, used: np.ndarray) -> bool:
            # Nevergrad also checks the options of a choice that are not taken.
            self._started().write(scratch, self._history.space.named(values))
            return self._meets_cheap_constraints(scratch)

        return allowed

    def ask(self) -> ng.p.Parameter:
        # Only the candidate that comes out is a trial: it may be a suggestion, or a repair.
        self._proposal, self._sigmas = None, {}
        candidate = super().ask()
        trial = self._new_trial(candidate, self._proposal)
        trial.chosen = self._sigmas if self._proposal else dict.fromkeys(trial.values, 0.0)
        self._history.add(trial)
        self._open[candidate.uid] = trial
        self._proposed_any |= self._proposal is not None
        return candidate

    def _new_trial(self, candidate: ng.p.Parameter, record: Record | None) -> Trial:
        values = self._started().read(candidate)
        if record is None:
            self._make_room(values, near=1.0)
        self._count += 1
        return Trial(self._count - 1, values, record)

    def _make_room(self, values: Mapping[str, float], near: float) -> None:
        self._started().make_room(values, near, self._count)
        self._history.reshape(self._started().axes)

    def tell(
        self,
        candidate: ng.p.Parameter,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        # Nevergrad folds violations into the loss, where an early one can be too small to show.
        self._violations = {}
        if constraint_violation is not None:
            violations = np.asarray(constraint_violation, float).ravel()
            constraint_violation = np.fmin(violations, CLIPPED_LOSS)  # NaN is not met
            self._violations = {
                str(index): value for index, value in enumerate(violations.tolist())
            }
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def _outcome(self, candidate: ng.p.Parameter) -> Outcome:
        losses = tuple(
            loss if loss < CLIPPED_LOSS else math.inf for loss in candidate.losses.tolist()
        )
        constraints = dict(self._violations)
        if self._constrained:
            constraints["cheap"] = float(not self._meets_cheap_constraints(candidate))
        return Outcome(losses, constraints, unset_are_met=True)

    def _rank(self, outcome: Outcome) -> Rank:
        return outcome.rank(self._history.constraints)

    def _internal_tell_candidate(self, candidate: ng.p.Parameter, loss: float) -> None:
        trial = self._open.pop(candidate.uid, None) or self._new_trial(candidate, None)
        trial = replace(trial, pending=False, outcome=self._outcome(candidate))
        self._history.add(trial)
        if not self.parametrization.function.deterministic:
            self._told[trial.number] = candidate
        if self._rank(trial.outcome) < self._rank(self._best):
            self._best, self._best_candidate = trial.outcome, candidate
        # Moving an open end means reading every trial again, so it is considered ever more rarely.
        if self.num_tell >= self._next_look_at_ends:
            self._next_look_at_ends = self.num_tell + max(10, self.num_tell // 20)
            for leader in self._engine.leaders(self.num_ask):
                self._make_room(leader.values, NEAR_END)

    def _preprocess_multiobjective(self, candidate: ng.p.Parameter) -> float:
        """Keep failed and infeasible candidates off the Pareto front."""
        if self._hypervolume_pareto is None:
            self._hypervolume_pareto = _Front(self.num_objectives)
        if not self._rank(self._outcome(candidate)).feasible:
            return CLIPPED_LOSS
        return min(float(super()._preprocess_multiobjective(candidate)), CLIPPED_LOSS)

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[ng.p.Parameter]:
        if self.num_objectives > 1 and not self._rank(self._best).feasible:
            return []
        if subset == "hypervolume" and (pareto := self._hypervolume_pareto):
            pareto._pf._hypervolume = HypervolumeIndicator(pareto._upper_bounds)
        return list(super().pareto_front(size, subset, subset_tentatives))

    def recommend(self) -> ng.p.Parameter:
        """The feasible candidate of lowest loss, or else the least infeasible one.

        If the function is marked as not deterministic, the loss is that of the fitted model.
        """
        if self.num_objectives > 1:
            return super().recommend()
        if self._told and self._rank(self._best).feasible:
            best = Findings(self._history.finished(), self._history.space, False).recommended
            return self._told.get(best.number, self._best_candidate)
        return self._best_candidate


class ConfiguredSwarm(base.ConfiguredOptimizer):
    """A swarm with its settings, to be called like any optimiser class of Nevergrad.

    >>> configured = ConfiguredSwarm("AQPSO", swarm_size=12, guided=True)
    >>> optimizer = configured(parametrization=2, budget=100)

    Args:
        algorithm: A name, such as "AQPSO" or "AQPSOGuided", or an instance.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        guided: Let the surrogate model pick among the algorithm's moves.
        boundary: "rebound" keeps floats strictly inside their bounds, and "clip" stops them there.
    """

    def __init__(
        self,
        algorithm: str | Algorithm = "GuidedPSO",
        *,
        swarm_size: int | None = None,
        guided: bool = False,
        boundary: str = "rebound",
    ) -> None:
        config = {"algorithm": algorithm, "swarm_size": swarm_size, "guided": guided}
        config["boundary"] = boundary
        super().__init__(SwarmOptimizer, config)


def to_study(optimizer: base.Optimizer) -> "Study":
    """The trials of a swarm optimiser as a new Optuna study, for `explain` and for plots.

    The trials keep their order, and one that was never told is still running.

    >>> optimizer = ConfiguredSwarm()(ng.p.Dict(rate=ng.p.Log(lower=1e-4, upper=1)), budget=10)
    >>> _ = optimizer.minimize(lambda params: abs(params["rate"] - 0.01))
    >>> list(to_study(optimizer).best_params)
    ['rate']
    """
    if not isinstance(optimizer, SwarmOptimizer):  # the others do not keep their candidates
        raise TypeError(_checks.refusal("optimizer", "one of this package's optimisers", optimizer))
    from .study import study_of  # so that only its callers wait for Optuna's import

    objectives = optimizer.num_objectives if optimizer.num_tell else 1
    return study_of(optimizer.parametrization, optimizer._started(), optimizer._history, objectives)
