"""Generated Nevergrad runs: any parametrization, any settings, and asks and tells in any order."""

import math
import pickle
from typing import NamedTuple

import nevergrad as ng
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from swarm_samplers.nevergrad import ConfiguredSwarm

from . import machines
from .machines import PICKS

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")
INF = math.inf


class Part(NamedTuple):
    make: object
    low: object
    high: object
    start: bool = False  # whether the user chose its initial value
    floats: bool = True


def transition(value):
    choice = ng.p.TransitionChoice(7)
    choice.value = value
    return choice


PARTS = {
    "bounded": Part(lambda: ng.p.Scalar(lower=-5, upper=5), -5, 5),
    "started": Part(lambda: ng.p.Scalar(init=3.0, lower=0, upper=10), 0, 10, start=True),
    "on its bound": Part(lambda: ng.p.Scalar(init=0.0, lower=0), 0, INF),
    "open": Part(lambda: ng.p.Array(shape=(2,)), -INF, INF),
    "infinite": Part(lambda: ng.p.Array(init=np.ones(2)).set_bounds(0, INF), 0, INF, start=True),
    "partly infinite": Part(
        lambda: ng.p.Array(shape=(2,)).set_bounds([-1, -INF], [1, 4]), [-1, -INF], [1, 4]
    ),
    "bounds alone": Part(lambda: ng.p.Array(shape=(3,)).set_bounds(0, 10), 0, 10),
    "log": Part(lambda: ng.p.Log(lower=1e-6, upper=1), 1e-6, 1),
    "open log": Part(lambda: ng.p.Log(init=0.1, exponent=10), 0, INF, start=True),
    "tanh": Part(lambda: ng.p.Scalar(1.0).set_bounds(-3, 3, method="tanh"), -3, 3, start=True),
    "two layers": Part(
        lambda: ng.p.Array(init=[1.0], lower=0).set_bounds(upper=5), 0, 5, start=True
    ),
    "integer": Part(
        lambda: ng.p.Scalar(lower=0, upper=4).set_integer_casting(), 0, 4, floats=False
    ),
    "open integer": Part(lambda: ng.p.Scalar().set_integer_casting(), -INF, INF, floats=False),
    "choice": Part(lambda: ng.p.Choice([1, 2, 3]), 1, 3, floats=False),
    "one choice": Part(lambda: ng.p.Choice([2]), 2, 2, floats=False),
    "transition": Part(lambda: transition(1), 0, 6, start=True, floats=False),
    "branches": Part(lambda: ng.p.Choice([1, ng.p.Scalar(lower=2, upper=9)]), 1, 9, floats=False),
}
WEIGHTS = Part(lambda: ng.p.Array(init=np.full(10, 0.05), lower=0, upper=1), 0, 1, start=True)


def flat(value):
    return np.concatenate([np.ravel(value[name]) for name in sorted(value)]).astype(float)


def small_sum(value):
    return value["weights"].sum() <= 1


class Runs(RuleBasedStateMachine):
    @initialize(
        names=st.sets(st.sampled_from(list(PARTS)), min_size=1, max_size=3),
        method=machines.METHODS,
        budget=machines.BUDGETS,
        seed=PICKS,
        cheap=st.sampled_from([False, False, False, True]),
        violations=st.sampled_from([None, "always", "if any"]),
        objectives=st.sampled_from([1, 1, 2]),
        noisy=st.booleans(),
    )
    def create(self, names, method, budget, seed, cheap, violations, objectives, noisy):
        self.parts = {name: PARTS[name] for name in sorted(names)}
        self.parts |= {"weights": WEIGHTS} if cheap else {}
        space = ng.p.Dict(**{name: part.make() for name, part in self.parts.items()})
        space.random_state = np.random.RandomState(seed)
        space.function.deterministic = not noisy
        if cheap:
            space.register_cheap_constraint(small_sum)
        self.initial = space.value
        self.optimizer = ConfiguredSwarm(**method)(space, budget=budget)
        self.cheap, self.violations, self.objectives = cheap, violations, objectives
        self.running, self.seen, self.good, self.suggested = [], [], set(), 0
        self.untouched = True

    @rule(count=st.sampled_from([1, 3, 12]))
    def optimize(self, count):
        for _ in range(count):
            self.ask()
            self.tell(-1, None)

    @rule()
    def ask(self):
        candidate = self.optimizer.ask()
        self.running.append(candidate)
        if self.suggested:
            self.suggested -= 1
        else:
            self.check_proposal(candidate.value)
        self.seen.append(flat(candidate.value).tolist())
        self.untouched = False

    def check_proposal(self, value):
        assert np.isfinite(flat(value)).all(), "not finite"
        for name, part in self.parts.items():
            assert np.all((part.low <= value[name]) & (value[name] <= part.high)), "out of range"
        if any(part.floats for part in self.parts.values()):
            assert flat(value).tolist() not in self.seen, "a point is repeated"
        assert not self.cheap or small_sum(value), "forbidden, though a legal point is known"
        if self.untouched and any(part.start for part in self.parts.values()):
            assert np.allclose(flat(value), flat(self.initial)), "not the whole start"
        elif self.untouched and "bounds alone" in self.parts:
            assert value["bounds alone"].any(), "bounds alone count as a start"

    @precondition(lambda self: self.running)
    @rule(pick=PICKS, failure=st.sampled_from([None, None, math.nan, INF]))
    def tell(self, pick, failure):
        candidate = self.running.pop(pick % len(self.running))
        gaps = np.arcsinh(flat(candidate.value)) - 1
        losses = [failure or round(np.abs(gaps).sum(), 1), float(np.abs(gaps - 1).sum())]
        excess = float(np.sin(3 * gaps.sum())) if self.violations else 0.0
        told = self.violations == "always" or excess > 0
        self.optimizer.tell(
            candidate, losses if self.objectives > 1 else losses[0], [excess] if told else None
        )
        if not failure and excess <= 0:
            self.good.add(candidate.uid)

    @precondition(lambda self: self.seen)
    @rule()
    def suggest(self):
        self.optimizer.suggest(self.initial)
        self.suggested += 1

    @rule()
    def tell_a_point_that_was_not_asked_for(self):
        candidate = self.optimizer.parametrization.spawn_child()
        self.running.append(candidate)
        self.seen.append(flat(candidate.value).tolist())
        self.untouched = False
        self.tell(-1, None)

    @rule()
    def pickle(self):
        twin = pickle.loads(pickle.dumps(self.optimizer))
        self.ask()
        assert flat(twin.ask().value).tolist() == self.seen[-1], "a loaded run proposes another"

    @precondition(lambda self: not self.suggested)
    @rule(calls=st.integers(1, 150))
    def interrupt(self, calls):
        with machines.interrupted(calls):
            self.ask()

    @invariant()
    def what_is_recommended_is_feasible(self):
        if self.good and self.objectives == 1:
            assert self.optimizer.recommend().uid in self.good, "an illegal recommendation"
        elif self.good:
            front = {candidate.uid for candidate in self.optimizer.pareto_front()}
            assert front and front <= self.good, "an illegal front"


def test_generated_runs_keep_the_promises():
    machines.run(Runs, studies=20, steps=15)
