"""Sun, van Wyk and Wang, table II."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import fligner, rankdata

from swarm_samplers import GoldenRatioPSO, StandardPSO

from ..pages import table
from .lab import Case, Lab, checklist, compared, summary, tally

FUNCTIONS = ["sphere", "rastrigin", "rosenbrock", "griewank", "ackley"]
OURS = ["SPSO", "GR", "SPSO, 3,000 iterations"]
PAPER = {  # the means of SPSO and of the golden ratio
    10: [(0.59, 0.014), (40.5, 29.5), (56.4, 9.0), (0.068, 0.0041), (2.32, 0.34)],
    30: [(6.95, 2.74), (234, 186), (378, 218), (0.307, 0.126), (3.51, 2.84)],
    100: [(27.23, 27.25), (890.9, 881.1), (1606.0, 1602.0), (0.4229, 0.4242), (3.683, 3.671)],
}
DEVIATIONS = {  # the same for its standard deviations, where it claims better stability
    10: [(0.2199, 0.0123), (9.27, 10.44), (16.96, 3.45), (0.0324, 0.0061), (0.391, 0.276)],
    30: [(0.928, 0.484), (15.8, 25.0), (41.7, 21.8), (0.0434, 0.0274), (0.134, 0.227)],
}


def _results(lab: Lab, case: Case, runs: int) -> tuple[np.ndarray, ...]:
    """Of SPSO, of the golden ratio, and of SPSO with as many evaluations as that."""
    longer = case._replace(iterations=3000)
    rules = (case, StandardPSO()), (case, GoldenRatioPSO()), (longer, StandardPSO())
    return tuple(lab.results(*rule, runs) for rule in rules)


def _cases(lab: Lab) -> Iterator[tuple[Case, tuple[float, float]]]:
    for dimension, published in PAPER.items():
        size = StandardPSO().largest_default_swarm(dimension)
        for name, paper in zip(FUNCTIONS, published, strict=True):
            if dimension == 10 or not lab.quick:
                yield Case(name, dimension, 500, size, 1000), paper


def _verdict(results: list[tuple[np.ndarray, ...]]) -> str:
    by_iterations = tally([compared(golden, base) for base, golden, _ in results])
    by_evaluations = tally([compared(golden, longer) for _, golden, longer in results])
    return (
        f"At equal iterations the golden ratio is {by_iterations}. At equal evaluations it is "
        f"{by_evaluations}."
    )


def report(lab: Lab) -> str:
    rows, results = [], []
    for case, paper in _cases(lab):
        results.append(_results(lab, case, 50 if case.dimension < 100 else 10))
        cube = np.random.default_rng(0).random((500 * case.size, case.dimension))
        unsearched = case.losses(cube).reshape(500, case.size).min(axis=1).mean()
        rows.append([case.title, *paper, f"{unsearched:.3g}", *map(summary, results[-1])])
    base, golden, _ = map(np.median, results[0])
    text = "The golden ratio's median on Sphere 10 is below 1e-50 and below SPSO's"
    verdict = f"{_verdict(results)}\n\n{checklist({text: golden < min(1e-50, base)})}"
    header = ["Case", "Paper SPSO", "Paper GR", "No search", *OURS]
    return f"{table(header, rows)}\n\n{lab.verdict(verdict)}"


def on_the_unit_box(lab: Lab) -> str:
    """On [0, 1], where an unsearched swarm matches the paper's figures, and on [-1, 1]."""
    parts = []
    for title, radius, shift in ("[0, 1]", 0.5, -0.5), ("[-1, 1]", 1.0, 0.0):
        rows, results = [], []
        for case, paper in _cases(lab):
            boxed = case._replace(radius=radius, shift=shift)
            results.append(_results(lab, boxed, 12 if case.dimension < 100 else 5))
            rows.append([case.title, *paper, *map(summary, results[-1])])
        parts += [table([f"On {title}", "Paper SPSO", "Paper GR", *OURS], rows)]
        parts += [lab.verdict(_verdict(results))]
    return "\n\n".join(parts)


def _spread_compared(golden: np.ndarray, base: np.ndarray) -> str:
    """The verdict of a Fligner-Killeen test at 5%, which one stray run does not decide."""
    gaps = [np.abs(results - np.median(results)) for results in (golden, base)]
    if not np.any(gaps) or not fligner(golden, base).pvalue < 0.05:
        return "no difference"
    ranks = rankdata(gaps).reshape(2, -1).sum(axis=1)
    return "better" if ranks[0] < ranks[1] else "worse"


def stability(lab: Lab) -> str:
    rows, verdicts = [], {"±500": [], "[0, 1]": []}
    for case, _ in _cases(lab):
        if case.dimension not in DEVIATIONS:
            continue
        paper = DEVIATIONS[case.dimension][FUNCTIONS.index(case.function)]
        rows.append([case.title, "{} / {}".format(*paper)])
        for box, boxed in zip(verdicts, (case, case._replace(radius=0.5, shift=-0.5)), strict=True):
            base, golden = (lab.results(boxed, k(), 50) for k in (StandardPSO, GoldenRatioPSO))
            verdicts[box].append(_spread_compared(golden, base))
            rows[-1].append(f"{base.std(ddof=1):.3g} / {golden.std(ddof=1):.3g}")
    wide, unit = map(tally, verdicts.values())
    verdict = f"In spread, the golden ratio is {wide} on ±500, and {unit} on [0, 1]."
    header = ["Standard deviation, SPSO / GR", "Paper", *(f"On {box}" for box in verdicts)]
    return f"{table(header, rows)}\n\n{lab.verdict(verdict)}"
