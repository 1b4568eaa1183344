"""What `make bench` runs."""

from dataclasses import dataclass, field

from .cost import VARIANTS
from .tasks import constrained, fronts, functions, live, realistic, tables

DEFAULT = "GuidedPSO"
OPTUNA = ["Random", "TPE", "CMA-ES", "GP"]
NEVERGRAD = ["Nevergrad PSO", "NGOpt"]
SEVERAL = [DEFAULT, *VARIANTS, "Random", "TPE", "NSGA-II"]


@dataclass
class Suite:
    kind: str
    tasks: list[str]
    budget: int
    seeds: int
    methods: list[str]  # win rates are the first one's
    other_seeds: dict[str, int] = field(default_factory=dict)  # by method: fewer if slow
    in_flight: int = 1

    @property
    def name(self) -> str:
        return next(name for name, suite in SUITES.items() if suite is self)


def varied(names: list[str], variation: str) -> list[str]:
    return [f"{name}, {variation}" for name in names]


def _tables(budget: int, seeds: int, methods: list[str], **more) -> Suite:
    return Suite("tables", tables.NAMES, budget, seeds, methods, **more)


HEADLINE = [DEFAULT, f"{DEFAULT}, no budget"]
GUIDED = varied(VARIANTS, "guided")
USUAL = [DEFAULT, "Random", "TPE"]
REAL = realistic.UNTUNED
WITH_CURVES = realistic.of("lcbench", "nb301", among=REAL)
WITH_TIMES = realistic.of("lcbench", "rbv2_xgboost", "rbv2_super", "iaml_super", among=REAL)
SUITES = {
    "realistic": Suite("realistic", REAL, 100, 8, USUAL),
    "shapes": Suite("realistic", realistic.SHAPES, 100, 24, USUAL),
    "realistic-noisy": Suite("realistic-noisy", REAL, 100, 6, USUAL),
    "realistic-8": Suite("realistic", REAL, 100, 3, USUAL, in_flight=8),
    "median": Suite("median", WITH_CURVES, realistic.TRAININGS, 10, USUAL),
    "hyperband": Suite("hyperband", WITH_CURVES, realistic.TRAININGS, 10, USUAL),
    "timed": Suite("timed", WITH_TIMES, realistic.TRAININGS, 8, USUAL),
    "tables": _tables(
        100,
        20,
        [*HEADLINE, *GUIDED, *VARIANTS, *OPTUNA],
        other_seeds=dict.fromkeys(["GP", *GUIDED], 10) | dict.fromkeys(HEADLINE, 40),
    ),
    "tables-nevergrad": _tables(
        100,
        20,
        [*varied([DEFAULT, *VARIANTS], "Nevergrad"), *NEVERGRAD],
        other_seeds=dict.fromkeys(varied([DEFAULT, *VARIANTS], "Nevergrad"), 8),
    ),
    "tables-30": _tables(30, 20, [DEFAULT, *OPTUNA], other_seeds={"GP": 10}),
    "tables-300": _tables(300, 5, [DEFAULT, *OPTUNA[:3]]),
    "tables-8": _tables(100, 10, [DEFAULT, "GreatDelugeMPSO", "TPE"], in_flight=8),
    "tables-32": _tables(100, 10, [DEFAULT, "GreatDelugeMPSO", "TPE"], in_flight=32),
    "bbob-5": Suite(
        "bbob5", functions.BBOB, 200, 5, [DEFAULT, *OPTUNA, *NEVERGRAD, "lq-CMA-ES"], {"GP": 1}
    ),
    "bbob-5-8": Suite("bbob5", functions.BBOB, 200, 3, [DEFAULT], in_flight=8),
    "bbob-10": Suite(
        "bbob10", functions.BBOB, 1000, 2, [DEFAULT, *OPTUNA[:3], NEVERGRAD[0], "lq-CMA-ES"]
    ),
    "noisy": Suite("noisy", functions.VARIED, 100, 10, [DEFAULT, *OPTUNA], {"GP": 3}),
    "sparse": Suite("sparse", functions.VARIED, 100, 10, [DEFAULT, *OPTUNA], {"GP": 2}),
    **{
        kind: Suite(kind, functions.VARIED, 100, 10, [DEFAULT, *OPTUNA[:2]])
        for kind in ("pruned", "failing", "branching")
    },
    "live": Suite("live", list(live.MODELS), 100, 8, [DEFAULT, *OPTUNA]),
    "fronts": Suite("fronts", fronts.NAMES, 200, 10, SEVERAL),
    "two-metric-tables": Suite("two-metric-tables", tables.NAMES, 200, 5, SEVERAL),
    "constrained": Suite("constrained", constrained.UNTUNED, 150, 10, SEVERAL),
}
