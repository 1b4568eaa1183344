"""A searcher for Ray Tune: pass it as `tune.TuneConfig(search_alg=searcher(), num_samples=50)`."""

from ray import tune
from ray.tune.search.optuna import OptunaSearch

from swarm_samplers.optuna import SwarmSampler


def searcher(trials=50):
    space = {
        "rate": tune.loguniform(1e-5, 1),
        "layers": tune.randint(1, 9),
        "activation": tune.choice(["relu", "tanh"]),
    }
    return OptunaSearch(
        OptunaSearch.convert_search_space(space),
        metric="loss",
        mode="min",
        sampler=SwarmSampler(seed=0, budget=trials),
    )
