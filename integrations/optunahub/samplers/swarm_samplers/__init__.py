# Re-exported, because classes defined in a hub package do not unpickle in other processes.
from swarm_samplers.optuna import (
    AQPSOSampler,
    GoldenRatioPSOSampler,
    GreatDelugeMPSOSampler,
    MLDWCLPSOSampler,
    SurrogateImportanceEvaluator,
    SwarmSampler,
    explain,
    recommend,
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
