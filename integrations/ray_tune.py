"""Searchers for Ray Tune: pass one as `tune.TuneConfig(search_alg=searcher(), num_samples=50)`."""

from ray import tune
from ray.tune.search.nevergrad import NevergradSearch
from ray.tune.search.optuna import OptunaSearch

from swarm_samplers.nevergrad import GuidedPSO
from swarm_samplers.optuna import SwarmSampler

SPACE = {
    "rate": tune.loguniform(1e-5, 1),
    "layers": tune.randint(1, 9),
    "activation": tune.choice(["relu", "tanh"]),
}


def searcher(trials=50):
    return OptunaSearch(
        OptunaSearch.convert_search_space(SPACE),
        metric="loss",
        mode="min",
        sampler=SwarmSampler(seed=0, budget=trials),
    )


def nevergrad_searcher(trials=50):
    space = NevergradSearch.convert_search_space(SPACE)
    space.random_state.seed(0)
    return NevergradSearch(GuidedPSO, {"budget": trials}, space, metric="loss", mode="min")
