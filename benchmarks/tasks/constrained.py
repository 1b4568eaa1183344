"""Textbook constrained problems. Each returns its loss and constraints, feasible at or below 0."""

import numpy as np

from .base import Params, Result, Task, floats, log_gap, vector

NEVER_FEASIBLE = 3.0  # above the regret of any feasible point


def g04(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    loss = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return loss, [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def g06(a, b):
    limits = [100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81]
    return (a - 10) ** 3 + (b - 20) ** 3, limits


def g08(a, b):
    loss = -(np.sin(2 * np.pi * a) ** 3) * np.sin(2 * np.pi * b) / (a**3 * (a + b))
    return loss, [a**2 - b + 1, 1 - a + (b - 4) ** 2]


def g09(a, b, c, d, e, f, g):
    loss = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return loss + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g, [
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]


def g24(a, b):
    return -a - b, [
        -2 * a**4 + 8 * a**3 - 8 * a**2 + b - 2,
        -4 * a**4 + 32 * a**3 - 88 * a**2 + 96 * a + b - 36,
    ]


def gramacy(a, b):
    wave = 1.5 - a - 2 * b - 0.5 * np.sin(2 * np.pi * (a**2 - 2 * b))
    return a + b, [wave, a**2 + b**2 - 1.5]


def spring(wire, coil, turns):
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4) + 1e-300)
    return (turns + 2) * coil * wire**2, [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def vessel(shell, head, radius, length):
    loss = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    limits = [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume]
    return loss + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius, limits


PROBLEMS = {  # bounds and the best known loss
    g04: ([(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)], -30665.53867),
    g06: ([(13, 100), (0, 100)], -6961.813876),
    g08: ([(1e-5, 10), (1e-5, 10)], -0.09582504142),
    g09: ([(-10, 10)] * 7, 680.6300574),
    g24: ([(0, 3), (0, 4)], -5.508013272),
    gramacy: ([(0, 1), (0, 1)], 0.5997880520),
    spring: ([(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523279),
    vessel: ([(0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 200)], 5885.332774),
}
TUNED = ["g09", "gramacy", "vessel"]
UNTUNED = ["g04", "g06", "g08", "g24", "spring"]


def constrained(name: str, seed: int) -> Task:
    problem = next(problem for problem in PROBLEMS if problem.__name__ == name)
    bounds, best = PROBLEMS[problem]

    def evaluate(params: Params) -> Result:
        loss, limits = problem(*vector(params))
        regret = min(log_gap((loss - best) / abs(best)), NEVER_FEASIBLE)
        truth = regret if max(limits) <= 0 else NEVER_FEASIBLE
        return Result([float(loss)], [float(limit) for limit in limits], truth)

    return Task(evaluate, lambda results: min(r.truth for r in results), floats(bounds))


def on_an_edge(name: str, seed: int) -> Task:
    """Four floats that would each rather be more than the share that a cheap rule leaves them."""
    power, share = float(name), np.random.default_rng([seed, 17]).uniform(0.2, 0.4)

    def evaluate(params: Params) -> Result:
        loss = float((np.abs(vector(params) - 0.8) ** power).sum())
        return Result([loss], truth=log_gap(loss - 4 * (0.8 - share) ** power))

    return Task(
        evaluate,
        lambda results: min(result.truth for result in results),
        floats([(0, 1)] * 4),
        allowed=lambda params: sum(params[f"x{i}"] for i in range(4)) <= 4 * share,
    )
