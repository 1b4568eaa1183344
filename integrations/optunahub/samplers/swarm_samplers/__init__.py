# Re-exported, because classes defined in a hub package do not unpickle in other processes.
from swarm_samplers.optuna import AQPSOSampler
from swarm_samplers.optuna import explain
from swarm_samplers.optuna import GoldenRatioPSOSampler
from swarm_samplers.optuna import GreatDelugeMPSOSampler
from swarm_samplers.optuna import MLDWCLPSOSampler
from swarm_samplers.optuna import RacingPruner
from swarm_samplers.optuna import recommend
from swarm_samplers.optuna import Report
from swarm_samplers.optuna import SurrogateImportanceEvaluator
from swarm_samplers.optuna import SwarmSampler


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
