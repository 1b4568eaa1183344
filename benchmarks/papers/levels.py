"""A sweep over what the great-deluge paper leaves open: the reading, the level's start and step."""

from itertools import count, product

import numpy as np

from swarm_samplers import GreatDelugeMPSO
from swarm_samplers.algorithms.great_deluge import READINGS

from ..pages import table
from . import deluge, figures
from .lab import CURVE_POINTS, Case, Job, Lab, compared, curve, minimized, summary, tally

RUNS, ITERATIONS = 8, 1000
CASES = [case._replace(iterations=ITERATIONS) for case in deluge.PAPER if case.dimension == 30]
STARTS = [1.0, 0.1, 0.001]  # of the gap from a typical best first loss down to the optimum
# Where the level would be at the end, in shares of its own height above the optimum.
FALLS = {"0.0002": None, "to the optimum": 1.0, "4 times as fast": 4.0}
BINDING = [
    ("dueck", 0.1, "to the optimum"),
    ("dueck", 0.001, "to the optimum"),
    ("text", 1.0, "4 times as fast"),
]
AT_LENGTH, FULL_RUNS = ("Rosenbrock 20", "Step 30", "Ackley 20"), 30


def with_share(job: Job) -> list[float]:
    """A curve, and last the share of all points that were below the level."""
    case, rule, iterations, shares = job[0], job[1], count(-1), []

    def losses(x: np.ndarray) -> np.ndarray:
        result = case.losses(x)
        shares.append(np.mean(result < rule.start_level - rule.up * next(iterations)))
        return result

    history = minimized(job, losses).history[:: case.iterations // CURVE_POINTS]
    return [*history.tolist(), float(np.mean(shares[1:]))]


def _rule(case: Case, reading: str, start: float, fall: float | None) -> GreatDelugeMPSO:
    points = np.random.default_rng(0).uniform(-1, 1, (100 * case.size, case.dimension))
    first = case.losses(case.radius * points).reshape(100, -1).min(axis=1).mean()
    height = float(start * (first - case.least))
    up = 0.0002 if fall is None else fall * height / case.iterations
    return GreatDelugeMPSO(acceptance=reading, start_level=case.least + height, up=up)


def report(lab: Lab) -> str:
    cases = CASES[:1] if lab.quick else CASES
    plain = {case: lab.results(case, deluge.RULES[0], RUNS, measure=curve) for case in cases}
    panels, rows = {case: {"PSO": plain[case]} for case in cases}, []
    for start, (step, fall) in product(STARTS, FALLS.items()):
        rows.append([f"{start:g}", step])
        for reading in READINGS:
            verdicts, shares = [], []
            for case in cases:
                rule = _rule(case, reading, start, fall)
                results = lab.results(case, rule, RUNS, measure=with_share)
                verdicts.append(compared(results[:, -2], plain[case][:, -1]))
                shares.append(results[:, -1].mean())
                if (start, fall) == (1.0, 1.0):
                    panels[case][f"MPSO, {reading}"] = results[:, :-1]
            score = f"{verdicts.count('better')} better, {verdicts.count('worse')} worse; "
            rows[-1].append(f"{'' if lab.quick else score}{np.mean(shares):.0%} below")
    text = table(["Start", "Step", *(f"`{reading}`" for reading in READINGS)], rows)
    return f"{text}\n\n{figures.draw('deluge', panels, lab.quick)}"


def at_length(lab: Lab) -> str:
    """Settings in which the level binds for a part of the run, at the paper's length.

    The cases are three on which the paper claims a gain.
    """
    cases = [case for case in deluge.PAPER if case.title in AT_LENGTH][: 1 if lab.quick else None]
    rows, verdicts = [], []
    for case in cases:
        plain = lab.results(case, deluge.RULES[0], FULL_RUNS)
        rows.append([case.title, "PSO", "", summary(plain), ""])
        for reading, start, step in BINDING:
            rule = _rule(case, reading, start, FALLS[step])
            results = lab.results(case, rule, FULL_RUNS, measure=with_share)
            verdicts.append(compared(results[:, -2], plain))
            setting, below = f"`{reading}`, {start:g}, {step}", f"{results[:, -1].mean():.0%}"
            verdict = "" if lab.quick else verdicts[-1]
            rows.append([case.title, setting, below, summary(results[:, -2]), verdict])
    header = ["Case", "Reading, start, step", "Points below the level", "Result", "Against PSO"]
    return f"{table(header, rows)}\n\n{lab.verdict(f'The level is {tally(verdicts)}.')}"
