"""Plots of an Optuna study. They need Matplotlib, which the `plot` extra installs.

Each draws on `ax`, or on a new figure, and returns the axes.

>>> import optuna
>>> from swarm_samplers.optuna import SwarmSampler
>>> study = optuna.create_study(sampler=SwarmSampler(seed=0))
>>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=20)
>>> convergence(study).get_xlabel()
'Trial'
"""

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("swarm_samplers.plot needs Matplotlib: install the 'plot' extra") from error

from ._convergence import convergence
from ._effects import effects
from ._folds import folds
from ._particles import diversity, trajectories

__all__ = ["convergence", "diversity", "effects", "folds", "trajectories"]
