"""Studies with ailments. A seed draws a space, a landscape of bowls, and one to three ailments.

A run's regret is the log10 of the true gap at the trial that looks best, in units of a random
point's median gap.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import count

import numpy as np
from numpy.random import Generator
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.pruners import MedianPruner
from optuna.trial import TrialState

from .base import Params, Result, Task
from .problem import Problem, value_at

TRIALS, RANDOM_RUNS = 60, 20
NOTHING_RAN = 1.0  # above the regret of any trial
AILMENTS = [
    "several learners",
    "choices that crash",
    "sizes that crash",
    "random crashes",
    "an outage",
    "noise",
    "a coarse score",
    "a plateau",
    "a pruner",
    "batches",
    "a best near a bound",
    "huge losses",
]
CRASHES = [  # the loss is minus an accuracy, so 0 is a dreadful one
    Result([math.nan], state=TrialState.FAIL),
    Result([math.nan]),
    Result([1e10]),
    Result([math.nan], state=TrialState.PRUNED),
    Result([0.0]),
]
NUMBERS = [
    FloatDistribution(0, 1),
    FloatDistribution(0, 1),
    FloatDistribution(1e-5, 1, log=True),
    IntDistribution(1, 12),
    IntDistribution(8, 1024, log=True),
]
SIZES = {"width": IntDistribution(8, 1024, log=True), "batch": IntDistribution(8, 512, log=True)}


def ailments_of(seed: int) -> list[str]:
    rng = np.random.default_rng([seed, 20])
    return rng.choice(AILMENTS, rng.integers(1, 4), replace=False).tolist()


def _share(kind, value) -> float:
    scale = math.log if kind.log else float
    return (scale(value) - scale(kind.low)) / (scale(kind.high) - scale(kind.low))


def _bowl(kind, rng: Generator, near_a_bound: bool) -> tuple[Callable, object]:
    """One parameter's part of the loss, and its best value."""
    weight = 10 ** rng.uniform(-0.8, 0.2)
    if isinstance(kind, CategoricalDistribution):
        costs = 0.3 * weight * rng.permutation(np.linspace(0, 1, len(kind.choices)))
        return costs.tolist().__getitem__, int(costs.argmin())
    place, power = rng.uniform(0.12, 0.88), rng.uniform(1.2, 2)
    if near_a_bound and rng.random() < 0.6:
        place = abs(rng.integers(2) - rng.choice([1e-9, 0.01, 0.04]))
    place = _share(kind, best := value_at(kind, place))
    return lambda value: weight * abs(_share(kind, value) - place) ** power, best


@cache
def _landscape(seed: int) -> tuple[Problem, Params]:
    """The problem, whose least loss is 0, and each parameter's best value."""
    rng, ailments = np.random.default_rng([seed, 21]), ailments_of(seed)
    several = "several learners" in ailments

    def numbers(prefix: str, least: int, most: int) -> dict:
        kinds = rng.integers(len(NUMBERS), size=rng.integers(least, most + 1))
        return {f"{prefix}{index}": NUMBERS[kind] for index, kind in enumerate(kinds)}

    space = {"rate": NUMBERS[2]} | (numbers("x", 0, 1) if several else numbers("x", 1, 5))
    categories = rng.integers(1, 4) if "choices that crash" in ailments else rng.integers(2)
    space |= {
        f"c{i}": CategoricalDistribution(range(rng.integers(2, 5))) for i in range(categories)
    }
    space |= SIZES if "sizes that crash" in ailments else {}
    conditions, steepness = {}, {}
    if several:
        space["learner"] = CategoricalDistribution(range(rng.integers(3, 9)))
        for learner in space["learner"].choices:
            space |= (own := numbers(f"{learner}.", 1, 4))
            conditions |= {name: {"learner": [learner]} for name in own}
            steepness |= dict.fromkeys(own, 10 ** rng.uniform(-0.4, 0.5))
    bowls = {
        key: _bowl(kind, rng, "a best near a bound" in ailments) for key, kind in space.items()
    }

    def loss(params: Params) -> float:
        return sum(steepness.get(key, 1) * bowls[key][0](value) for key, value in params.items())

    bests = {name: best for name, (_, best) in bowls.items()}
    return Problem(space, loss, 0.0, conditions=conditions), bests


def _crash_rule(seed: int, rng: Generator) -> Callable[[Params, int], bool]:
    """Whether a trial crashes, from its values and its number. The best point never has to."""
    (problem, bests), ailments = _landscape(seed), ailments_of(seed)
    facts, broken, limit, chance, outage = np.random.default_rng([seed, 22]), {}, math.inf, 0, ()
    if "choices that crash" in ailments:
        for name, kind in problem.space.items():
            if isinstance(kind, CategoricalDistribution):
                broken[name] = facts.choice([c for c in kind.choices if c != bests[name]])
    if "sizes that crash" in ailments:
        limit = max(bests["width"] * bests["batch"] * facts.uniform(1, 2), 1500)
    if "random crashes" in ailments:
        chance = facts.uniform(0.15, 0.55)
    if "an outage" in ailments:
        outage = range(start := facts.integers(30), start + facts.integers(8, 26))
    return lambda params, number: (
        rng.random() < chance
        or number in outage
        or params.get("width", 0) * params.get("batch", 0) > limit
        or any(params[name] == choice for name, choice in broken.items())
    )


def awkward(name: str, seed: int, repeat: int = 0) -> Task:
    """Each `repeat` has the same problem, and other luck."""
    (problem, bests), ailments = _landscape(seed), ailments_of(seed)
    facts, rng = np.random.default_rng([seed, 23]), np.random.default_rng([seed, 24, repeat])
    crash, crashes, numbers = CRASHES[facts.integers(len(CRASHES))], _crash_rule(seed, rng), count()
    noise, grain, ceiling = facts.uniform([0.05, 0.03, 0.35], [0.25, 0.15, 0.7])
    diverges = bests["rate"] * 10 ** facts.uniform(0.2, 1)

    def evaluate(params: Params) -> Result:
        if crashes(params, next(numbers)):
            return crash._replace(truth=NOTHING_RAN)
        loss = problem.loss(params)
        gap = loss / problem.median
        if "a plateau" in ailments:
            gap = min(gap, ceiling)
        if "noise" in ailments:
            gap += noise * rng.normal()
        if "a coarse score" in ailments:
            gap = grain * math.floor(gap / grain)
        seen = 0.2 * gap - 0.95
        if "huge losses" in ailments and params["rate"] > diverges:
            seen = 10 ** rng.uniform(1, 12)
        steps = 5 * ("a pruner" in ailments)
        curve = [seen + 0.1 / (step + 1) + 0.005 * rng.normal() for step in range(steps)]
        return Result([seen], truth=problem.regret(loss), curve=curve)

    return Task(
        evaluate,
        _regret,
        {},
        suggest=lambda trial: problem.active(trial._suggest),
        pruner=MedianPruner(),
        counts_trials=False,
        batch=int(facts.integers(4, 13)) if "batches" in ailments else 0,
    )


def _regret(results: list[Result]) -> float:
    """Of trials that look equally good, a user gets the first."""
    scored = [result for result in results if not math.isnan(result.losses[0])]
    return min(scored, key=lambda result: result.losses[0]).truth if scored else NOTHING_RAN


def random_regrets(seed: int) -> list[float]:
    """Of 20 runs of random search, the best first. They need no host, and no pruner."""
    problem, regrets = _landscape(seed)[0], []
    for repeat in range(1, RANDOM_RUNS + 1):
        task, points = awkward("", seed, repeat), problem.random_points(TRIALS, repeat)
        regrets.append(_regret([task.evaluate(params) for params in points]))
    return sorted(regrets)
