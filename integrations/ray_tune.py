"""Searchers for Ray Tune: pass one as `tune.TuneConfig(search_alg=searcher(), num_samples=50)`."""

import math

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


class NevergradSearchWithCrashes(NevergradSearch):
    """Tune has no result after a crash, and `NevergradSearch` then tells the optimiser nothing."""

    def on_trial_complete(self, trial_id, result=None, error=False):
        if error:
            result = {self.metric: math.inf if self.mode == "min" else -math.inf}
        super().on_trial_complete(trial_id, result, error)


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
    return NevergradSearchWithCrashes(
        GuidedPSO, {"budget": trials}, space, metric="loss", mode="min"
    )
