"""The parts of the default search, and the private settings that run it without each."""

from dataclasses import replace
from typing import Any, NamedTuple

from swarm_samplers.algorithms.guided import POOL
from swarm_samplers.settings import DEFAULT, Settings


class Ablation(NamedTuple):
    changes: dict[str, Any]  # to the settings
    suites: dict[str, int]  # on which the part matters, with the number of seeds
    method: str = ""  # if not the suite's first


PARTS = {
    "the model": Ablation({"ranking": False}, {"tables": 3}),
    "central starts": Ablation({"first_spread": 1.0}, {"wide-20": 4}),
    "the discount near bounds": Ablation({"bound_discount": 0.0}, {"wide-20": 4}),
    "checking a surprising best": Ablation({"checks": False}, {"rough": 12}),
    "pulling in outliers": Ablation({"outlier_resistance": False}, {"awkward": 300}),
    "the fitted leader": Ablation({"fitted_leader": False}, {"rough": 12}),
    "later searches": Ablation({"later_searches": False}, {"basins": 40}),
    "keeping to a branch": Ablation({"most_branches": 0}, {"learners": 24}),
    "the niche penalty": Ablation({"niche": 0.0}, {"basins": 40}),
    "global turns": Ablation({"global_axes": 0}, {"realistic": 2}),
    "local turns": Ablation(
        {"local_share": 0.0, "local_share_near_user": 0.0, "crowd": 0.0}, {"started": 2}
    ),
    "closing in on a user's start": Ablation({"leaders_scale": False}, {"started": 2}, "AQPSO"),
    "the test for rough scores": Ablation({"roughness": False}, {"rough-started": 40}, "AQPSO"),
    "moving onto a rule's edge": Ablation({"onto_the_edge": False}, {"edge": 8}),
    "gap turns": Ablation({"gap_share": 0.0}, {"pieces": 12}),
    "the quadratic step": Ablation({"quadratic_share": 0.0}, {"unimodal": 2}),
    "the log scale": Ablation({"log_scale": False}, {"unimodal": 1}),
    "fitted kernel parameters": Ablation({"fitted_kernel": False}, {"sparse": 2}),
    "whitening": Ablation({"whitening": False}, {"unimodal": 2}),
    "knowing the trials in flight": Ablation({"most_pending": 0}, {"batches-32": 2}),
    "estimates for pruned trials": Ablation(
        {"pruned_estimates": False}, {"hyperband": 10, "wide-pruned": 3}
    ),
    "the model of failures": Ablation({"failure_model": False}, {"failing": 4}),
    "retreating after failures": Ablation({"retreat": 0.0}, {"awkward": 300}),
    "the discount for noise": Ablation({"noise_discount": False}, {"realistic-noisy": 3}),
    "leaving out unused parameters": Ablation({"conditions": False}, {"learners": 24}),
    "the probability of feasibility": Ablation({"feasibility": False}, {"constrained": 2}),
    "cost cooling": Ablation({"cost_cooling": False}, {"timed": 2}),
    "the hypervolume": Ablation({"hypervolume": False}, {"fronts": 2}),
    # The rules stand in for each other, so one is missed only when its like are gone too.
    "the four papers' moves": Ablation(
        {"rules_left_out": ("constriction", "quantum", "learning", "golden")}, {"realistic": 2}
    ),
    "local and axis moves": Ablation({"rules_left_out": ("local", "axis")}, {"realistic": 2}),
    "any swarm's moves": Ablation({"rules_left_out": (*POOL,)}, {"realistic": 2, "wide": 4}),
}


def without(*parts: str) -> Settings:
    return replace(DEFAULT, **{k: v for part in parts for k, v in PARTS[part].changes.items()})
