"""Drawn objectives and `allowed` rules for Optuna."""

import math
from dataclasses import dataclass, field

from hypothesis import strategies as st
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

LOW, WIDTH = st.integers(-20, 20), st.integers(0, 12)
DISTRIBUTIONS = st.one_of(
    st.builds(lambda low, width: FloatDistribution(low, low + width / 3), LOW, WIDTH),
    st.builds(lambda low, width: FloatDistribution(low, low + width / 4, step=0.25), LOW, WIDTH),
    st.builds(lambda low, width: FloatDistribution(10**low, 10 ** (low + width), True), LOW, WIDTH),
    st.builds(lambda low, width: IntDistribution(low, low + 3 * width, step=3), LOW, WIDTH),
    st.builds(lambda width: IntDistribution(1, 1 + width**2, log=True), WIDTH),
    st.builds(
        lambda width: CategoricalDistribution([None, True, "a", 2.5][: 1 + width % 4]), WIDTH
    ),
)
WEIGHTS = [f"w{index}" for index in range(8)]


def area(params):
    return params["rows"] * params["cols"] <= 500


def in_one_branch(params):
    return params["degree"] <= 4 and area(params)


def misspelt(params):
    return params["rows"] * params["colls"] <= 500


def small_sum(params):
    return sum(params[name] for name in WEIGHTS) <= 1


def large_sum(params):
    """It refuses most parts of a point that it allows."""
    return sum(value for name, value in params.items() if name in WEIGHTS) >= 1.5


def by_length(params):
    return 1 / (params["stop"] - params["start"]) < 0.4


NEEDS = {  # the groups of parameters that a rule reads
    None: set(),
    area: {"area"},
    in_one_branch: {"area", "branch"},
    misspelt: {"area"},
    small_sum: {"weights"},
    large_sum: {"weights"},
    by_length: {"dependent"},
}
LEGAL = {"rows": 9, "cols": 9, "start": 3, "stop": 9, "kernel": "poly", "degree": 2}


@dataclass
class Problem:
    space: dict
    groups: set
    rule: object
    asked: dict = field(default_factory=dict)  # the latest distribution of each name

    def suggest(self, trial):
        def ask(name, distribution):
            self.asked[name] = distribution
            return trial._suggest(name, self.space.get(name, distribution))

        if "area" in self.groups:
            for name in "rows", "cols":
                ask(name, IntDistribution(1, 64))
        for name, distribution in self.space.items():
            if name.startswith("p"):
                ask(name, distribution)
        for name in WEIGHTS if "weights" in self.groups else ():
            ask(name, FloatDistribution(0, 1))
        if "branch" in self.groups:
            kernel = ask("kernel", CategoricalDistribution(["poly", "rbf", "linear"]))
            if kernel == "poly":
                ask("degree", IntDistribution(2, 6))
            elif kernel == "rbf":
                ask("gamma", FloatDistribution(1e-3, 10, log=True))
        if "dependent" in self.groups:
            ask("stop", IntDistribution(ask("start", IntDistribution(0, 20)) + 1, 21))

    def legal(self):
        return LEGAL | dict.fromkeys(WEIGHTS, 0.1 if self.rule is small_sum else 0.5)


def share(distribution, value):
    """Where a value lies in its range, from 0 to 1."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.to_internal_repr(value) / len(distribution.choices)
    return (value - distribution.low) / (distribution.high - distribution.low or 1)


def value_at(distribution, pick):
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[pick % len(distribution.choices)]
    if distribution.step is None:
        return distribution.low + (distribution.high - distribution.low) * (pick % 97) / 100
    return distribution.low + pick % size(distribution) * distribution.step


def size(distribution):
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    if distribution.step is None:
        return 1 if distribution.single() else math.inf
    return round((distribution.high - distribution.low) / distribution.step) + 1


def loss(trial, optimum=0.3):
    """It has steps, so that searches stall and give way within a short study."""
    gaps = [abs(share(trial.distributions[n], v) - optimum) for n, v in trial.params.items()]
    return round(sum(gap**1.3 for gap in gaps), 1)


def constraint(trial):
    return [0.8 - loss(trial, optimum=0.1)]


def cost(trial):
    return 1 + loss(trial, optimum=0.9)


def _problem(distributions, groups, rule):
    space = {f"p{index}": distribution for index, distribution in enumerate(distributions)}
    return Problem(space, groups | NEEDS[rule], rule)


PROBLEMS = st.builds(
    _problem,
    st.lists(DISTRIBUTIONS, min_size=1, max_size=4),
    st.sets(st.sampled_from(["branch", "dependent"])),
    st.sampled_from([None] * 3 + list(NEEDS)),
)
