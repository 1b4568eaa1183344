"""HEBO as a peer on `lcbench`. It needs an old NumPy, so `make bench-hebo` runs it on its own."""

import os
import time
import warnings

import numpy as np
from optuna.distributions import IntDistribution

from .runs import CHECKPOINTS, PEER_RESULTS, Store, packed
from .tasks import realistic
from .tasks.base import FIRST_REPORTING_SEED

VERSION, TRIALS = "0.3.6", 100
PATH = PEER_RESULTS / "hebo.json"
TASKS = realistic.of("lcbench", among=realistic.UNTUNED)
SEEDS = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + 2)


def _described(name: str, kind) -> dict:
    names = ("int", "pow_int") if isinstance(kind, IntDistribution) else ("num", "pow")
    return {"name": name, "type": names[kind.log], "lb": kind.low, "ub": kind.high}


def _run(job: tuple[str, int]) -> dict:
    import torch
    from hebo.design_space.design_space import DesignSpace
    from hebo.optimizers.hebo import HEBO

    name, seed = job
    problem, losses = realistic.problem_of(name, seed), []
    warnings.simplefilter("ignore")
    np.random.seed(seed)
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    space = DesignSpace().parse([_described(key, kind) for key, kind in problem.space.items()])
    optimizer, start = HEBO(space, scramble_seed=seed), time.process_time()
    for _ in range(TRIALS):
        point = optimizer.suggest()
        losses.append(problem.loss(point.iloc[0].to_dict()))
        optimizer.observe(point, np.array([losses[-1:]]))
    best = np.minimum.accumulate(losses).reshape(CHECKPOINTS, -1)[:, -1]
    curve = [float(f"{problem.regret(loss):.5g}") for loss in best]
    return {"curve": packed(curve), "ms": round((time.process_time() - start) / TRIALS * 1e3)}


JOBS = [(f"HEBO|{VERSION}|{task}", seed, (task, seed)) for task in TASKS for seed in SEEDS]


def stored() -> list[dict]:
    """The runs so far, by task and then by seed: the regret's `curve`, and a trial's CPU `ms`."""
    rows = Store(PATH).rows
    return [rows[key][str(seed)] for key, seed, _ in JOBS if str(seed) in rows.get(key, {})]


if __name__ == "__main__":
    Store(PATH).results(_run, JOBS, "HEBO", os.cpu_count())
