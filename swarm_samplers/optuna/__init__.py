"""Swarm samplers for Optuna.

>>> import optuna
>>> study = optuna.create_study(sampler=SwarmSampler())
"""

from .explaining import Report, SurrogateImportanceEvaluator, explain, recommend
from .pruner import RacingPruner
from .sampler import (
    AQPSOSampler,
    GoldenRatioPSOSampler,
    GreatDelugeMPSOSampler,
    MLDWCLPSOSampler,
    SwarmSampler,
)

__all__ = [
    "AQPSOSampler",
    "GoldenRatioPSOSampler",
    "GreatDelugeMPSOSampler",
    "MLDWCLPSOSampler",
    "RacingPruner",
    "Report",
    "SurrogateImportanceEvaluator",
    "SwarmSampler",
    "explain",
    "recommend",
]
