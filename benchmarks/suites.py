"""What `make bench` runs."""

from dataclasses import dataclass, field

from .tasks import (
    awkward,
    constrained,
    earlier,
    fronts,
    functions,
    hopeless,
    live,
    models,
    realistic,
    rough,
    tables,
    training,
    written,
)

DEFAULT = "GuidedPSO"
VARIANTS = ["GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"]
GUIDED = [f"{variant}Guided" for variant in VARIANTS]
WITH_COSTS, IN_NEVERGRAD = f"{DEFAULT}, cost_budget", f"{DEFAULT}, Nevergrad"
NO_BUDGET = f"{DEFAULT}, no budget"
WARM = [f"{DEFAULT}, sources", f"{DEFAULT}, bests queued"]
USUAL = [DEFAULT, "TPE", "Random"]
UNTOLD = [NO_BUDGET, *USUAL[1:]]
OPTUNA = [*USUAL, "CMA-ES", "GP"]
NEVERGRAD = ["Nevergrad PSO", "NGOpt"]
SEVERAL = [*USUAL, "NSGA-II"]

REAL = realistic.UNTUNED
WITH_CURVES = realistic.of("lcbench", "nb301", among=REAL)
WITH_TIMES = realistic.of("lcbench", "rbv2_xgboost", "rbv2_super", "iaml_super", among=REAL)
WITH_FLOATS = realistic.of("lcbench", "rbv2_xgboost", among=REAL)
MODEL_SELECTION = realistic.of("rbv2_super", "iaml_super", among=REAL)
REAL_RUNS = realistic.of("hpob", among=REAL)
SURROGATES = [name for name in REAL if name not in REAL_RUNS]
WITH_OTHERS = [name for name in REAL if earlier.others(name)]


@dataclass
class Suite:
    name: str  # of the files that hold its results
    kind: str
    tasks: list[str]
    budget: int
    seeds: int
    methods: list[str]  # win rates are the first one's
    other_seeds: dict[str, int] = field(default_factory=dict)  # by method: fewer if slow
    in_flight: int = 1


_WIDE, _RACED = training.names(models.WIDE), [*USUAL, "GP"]
_WITH_LENGTHS = [name for name in _WIDE if models.WIDE[name.partition("/")[0]].length]
_SLOW = {"SMAC3": 2, "GP": 2, IN_NEVERGRAD: 1}
_ALL = [
    Suite("written", "written", training.names(written.WRITTEN), 100, 8, UNTOLD),
    Suite("wide", "training", _WIDE, 60, 4, [*UNTOLD, "GP"], {"GP": 2}),
    Suite("wide-20", "training", _WIDE, 20, 4, [*UNTOLD, "GP"], {"GP": 1}),
    Suite("wide-pruned", "training-pruned", _WITH_LENGTHS, 30, 2, USUAL[:2]),
    *(Suite(f"wide-{n}", "training", _WIDE, n, 4, [NO_BUDGET]) for n in (15, 30)),
    *(Suite(f"wide-defaults-{n}", "defaults", _WIDE, n, 3, [NO_BUDGET]) for n in (15, 30, 60)),
    *(Suite(f"wide-poor-{n}", "poor-start", _WIDE, n, 2, [NO_BUDGET]) for n in (15, 30, 60)),
    Suite("hopeless", "hopeless", hopeless.NAMES, 100, 20, UNTOLD[:2]),
    Suite("hopeless-400", "hopeless", [hopeless.HARMFUL_STEP], 400, 10, UNTOLD[:2]),
    Suite("written-crashing", "crashing-learner", training.names(["pipeline"]), 100, 2, UNTOLD[:2]),
    Suite("bayesmark", "training", training.names(models.BAYESMARK), 60, 3, _RACED, {"GP": 1}),
    Suite("awkward", "awkward", ["generated"], awkward.TRIALS, 600, UNTOLD),
    Suite("rough", "rough", rough.NAMES, 80, 40, _RACED, {"GP": 3}),
    Suite("rough-10", "rough", [rough.MANY_FLOATS], 10, 40, _RACED, {"GP": 3}),
    Suite("outage", "outage", REAL, 100, 1, USUAL[:2]),
    Suite("half-lost", "half-lost", REAL, 100, 2, USUAL[:2]),
    Suite("batches-32", "batches", REAL, 128, 1, USUAL[:2], in_flight=32),
    Suite("realistic", "realistic", REAL, 100, 4, USUAL, _SLOW),
    Suite("shapes", "realistic", realistic.SHAPES, 100, 10, USUAL),
    Suite("realistic-noisy", "realistic-noisy", REAL, 100, 3, USUAL),
    Suite("realistic-8", "realistic", REAL, 100, 2, USUAL, in_flight=8),
    Suite("median", "median", WITH_CURVES, realistic.TRAININGS, 10, USUAL),
    Suite("hyperband", "hyperband", WITH_CURVES, realistic.TRAININGS, 10, USUAL),
    Suite(
        "timed", "timed", WITH_TIMES, realistic.TRAININGS, 3, [WITH_COSTS, *USUAL, "BlendSearch"]
    ),
    Suite("forbidden", "forbidden", WITH_FLOATS, 100, 2, [DEFAULT, "TPE"]),
    Suite("tables", "tables", tables.NAMES, 100, 20, OPTUNA, {"GP": 10, DEFAULT: 8}),
    Suite("tables-nevergrad", "tables", tables.NAMES, 100, 4, [IN_NEVERGRAD, *NEVERGRAD]),
    Suite("tables-30", "tables", tables.NAMES, 30, 20, OPTUNA, {"GP": 10}),
    Suite("tables-300", "tables", tables.NAMES, 300, 5, OPTUNA[:4]),
    Suite("tables-8", "tables", tables.NAMES, 100, 10, USUAL[:2], in_flight=8),
    Suite("tables-32", "tables", tables.NAMES, 100, 10, USUAL[:2], in_flight=32),
    Suite("bbob-5", "bbob5", functions.BBOB, 200, 3, [*OPTUNA, *NEVERGRAD, "lq-CMA-ES"], {"GP": 1}),
    Suite("bbob-10", "bbob10", functions.BBOB, 1000, 1, [*OPTUNA[:4], NEVERGRAD[0], "lq-CMA-ES"]),
    Suite("unimodal", "bbob5", functions.UNIMODAL, 200, 8, [DEFAULT]),
    Suite("noisy", "noisy", functions.VARIED, 100, 10, OPTUNA, {"GP": 3}),
    Suite("sparse", "sparse", functions.VARIED, 100, 10, OPTUNA, {"GP": 2}),
    *(Suite(k, k, functions.VARIED, 100, 10, USUAL) for k in ("pruned", "failing", "branching")),
    Suite("started", "started", functions.VARIED, 100, 4, USUAL[:2]),
    Suite("selection", "live", list(live.SELECTIONS), 60, 16, USUAL[:2]),
    Suite("long", "realistic", REAL, 400, 1, [NO_BUDGET, "TPE"]),
    Suite("sources-five", "sources-five", WITH_OTHERS, 20, 2, WARM),
    Suite("sources-pilot", "sources-pilot", SURROGATES, 20, 2, WARM),
    Suite("sources-misleading", "sources-misleading", REAL, 100, 1, WARM[:1]),
    Suite("learners", "realistic", ["shape/models"], 100, 40, [DEFAULT]),
    Suite("basins", "realistic", ["shape/basins"], 400, 24, USUAL[:2]),
    Suite("fronts", "fronts", fronts.NAMES, 200, 3, SEVERAL),
    Suite("pieces", "pieces", ["ZDT3"], 200, 24, USUAL[:2]),
    Suite("two-metric-tables", "two-metric-tables", tables.NAMES, 200, 1, SEVERAL),
    Suite("edge", "edge", ["1.5", "3"], 100, 8, [DEFAULT]),
    Suite("constrained", "constrained", constrained.UNTUNED, 150, 3, SEVERAL),
]
SUITES = {suite.name: suite for suite in _ALL}
