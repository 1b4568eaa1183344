"""Four processes share one study, and one swarm. Run it again and the study resumes.

For several machines, give each `storage="postgresql://..."` in place of the journal file.
"""

from concurrent.futures import ProcessPoolExecutor

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage

from swarm_samplers.optuna import SwarmSampler


def objective(trial):
    return sum((trial.suggest_float(f"x{i}", -5, 5) - 1) ** 2 for i in range(4))


def open_study():
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    storage = JournalStorage(JournalFileBackend("workers.log"))
    sampler = SwarmSampler(seed=0)  # the same seed everywhere is fine
    return optuna.create_study(
        study_name="shared", storage=storage, sampler=sampler, load_if_exists=True
    )


def work(trials):
    open_study().optimize(objective, n_trials=trials)


if __name__ == "__main__":
    study = open_study()
    with ProcessPoolExecutor(4) as pool:
        list(pool.map(work, [25] * 4))
    print(f"{len(study.trials)} trials in workers.log; the best is {study.best_value:.3g}")
