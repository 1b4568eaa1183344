"""What a sampler costs: time per trial, time to open a study, and the size of a record."""

import json
import tempfile
import time

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

from swarm_samplers.optuna import RacingPruner, SwarmSampler

from .pages import table
from .peers import SAMPLERS

OURS = ["AQPSO", "GuidedPSO"]


def free(trial):
    return sum((trial.suggest_float(f"x{i}", -5, 5) - 1) ** 2 for i in range(10))


def _sampler(name: str, budget: int):
    return SAMPLERS[name](seed=0) if name in SAMPLERS else SwarmSampler(name, seed=0, budget=budget)


def _started(name: str, trials: int) -> optuna.Study:
    study = optuna.create_study(sampler=_sampler(name, trials))
    study.optimize(free, n_trials=trials - trials // 10)
    return study


def per_trial(studies: dict, part: int, threads: int | None) -> dict[str, float]:
    """CPU milliseconds a trial, over five parts for which the studies take turns.

    It is their mean: some kinds of trial are cheap, so the least would flatter the guide.
    """
    times: dict[str, list[float]] = {name: [] for name in studies}
    with threadpool_limits(threads):
        for _ in range(5):
            for name, study in studies.items():
                start = time.process_time()
                study.optimize(free, n_trials=part)
                times[name].append((time.process_time() - start) / part * 1e3)
    return {name: sum(parts) / len(parts) for name, parts in times.items()}


def _racing(trials: int, storage: str | None = None) -> str:
    """The time of `should_prune` and of `report`, over 40 trials at the end of a long study."""
    seconds = {"should_prune": 0.0, "report": 0.0}

    def objective(trial):
        losses = trial.suggest_float("x", 0, 1) + np.array([3, 1, 4, 1.5, 2]) + noise.normal(size=5)
        for fold, loss in enumerate(losses):
            start = time.perf_counter()
            trial.report(loss, fold)
            middle = time.perf_counter()
            stops = trial.should_prune()
            seconds["report"] += middle - start
            seconds["should_prune"] += time.perf_counter() - middle
            if stops:
                raise optuna.TrialPruned
        return losses.mean()

    noise, settings = np.random.default_rng(0), {"sampler": SAMPLERS["Random"](seed=0)}
    earlier = optuna.create_study(pruner=RacingPruner(), **settings)
    earlier.optimize(objective, n_trials=trials)
    study = optuna.create_study(storage=storage, pruner=RacingPruner(), **settings)
    study.add_trials(earlier.get_trials(deepcopy=False))
    study.optimize(objective, n_trials=1)
    seconds.update(should_prune=0.0, report=0.0)
    study.optimize(objective, n_trials=40)
    calls = sum(len(trial.intermediate_values) for trial in study.get_trials(False)[-40:])
    return "{should_prune:.2f} ms beside {report:.2f}".format_map(
        {name: 1e3 * spent / calls for name, spent in seconds.items()}
    )


def report(quick: bool) -> str:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    few, many = (200, 1000) if quick else (1000, 10_000)

    def measure(names, trials, threads):
        with threadpool_limits(1):
            studies = {name: _started(name, trials) for name in names}
        return per_trial(studies, trials // 50, threads), studies

    names = ["Random", "CMA-ES", "TPE", *OURS]
    (single, _), (threaded, _) = measure(names, few, 1), measure(names, few, None)
    late, studies = measure(["Random", *OURS], many, 1)
    rows = []
    for name in names:
        row = [name, f"{single[name]:.2f}", f"{single[name] / single['Random']:.1f}"]
        row += [f"{cost[name] / cost['TPE']:.3f}" for cost in (single, threaded)]
        row.append(f"{late[name] / single[name]:.2f}" if name in late else "")
        attrs = [t.system_attrs for t in studies[name].get_trials(False)] if name in OURS else []
        row.append(max((len(json.dumps(stored)) for stored in attrs), default=""))
        rows.append(row)
    header = ["Sampler", f"ms at {few:,}", "Over Random", "Over TPE", "Over TPE, default threads"]
    header += [f"At {many:,} over at {few:,}", "Largest record, bytes"]
    with tempfile.TemporaryDirectory() as folder:
        stored = _racing(few, f"sqlite:///{folder}/study.db")
    return (
        f"{table(header, rows)}\n\nOn five folds, a call of `RacingPruner` takes "
        f"{_racing(many)} for `trial.report`, in memory at {many:,} trials. On SQLite at {few:,}, "
        f"it takes {stored}."
    )
