"""Swarm samplers for Optuna.

>>> import optuna
>>> study = optuna.create_study(sampler=SwarmSampler())
"""

from .explaining import SurrogateImportanceEvaluator, explain, recommend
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
    "SurrogateImportanceEvaluator",
    "SwarmSampler",
    "explain",
    "recommend",
]
