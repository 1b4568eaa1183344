"""The parts of the default search, and the private settings that run it without each."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from swarm_samplers.algorithms.guided import POOL
from swarm_samplers.settings import DEFAULT, Settings


class Ablation(NamedTuple):
    changes: dict[str, Any]  # to the settings
    suites: dict[str, int]  # on which the part matters, with the number of seeds


PARTS = {
    "the model": Ablation({"ranking": False}, {"tables": 2}),
    "central starts": Ablation({"first_spread": 1.0}, {"wide-20": 3}),
    "the prior mean's rise towards the bounds": Ablation({"rise": 0.0}, {"wide-20": 3}),
    "checking a surprising best": Ablation({"surprise": math.inf}, {"rough": 10}),
    "the start's pull": Ablation({"prior_weight": 0.0}, {"wide-defaults-15": 3}),
    "polishing a start": Ablation({"polish_after": 10**9}, {"started": 4}),
    "trials for other branches": Ablation({"alpha": 0.0}, {"learners": 24}),
    "leaving a local optimum": Ablation({"restart_after": 1000}, {"basins": 16}),
    "local trials": Ablation({"early_local_share": 0.0, "late_local_share": 0.0}, {"unimodal": 2}),
    "moving onto the edge of what is allowed": Ablation({"onto_the_edge": False}, {"edge": 60}),
    "looking for gaps in a front": Ablation({"gap_share": 0.0}, {"pieces": 12}),
    "the quadratic step": Ablation({"quadratic_share": 0.0}, {"unimodal": 2}),
    "whitening": Ablation({"whitening": False}, {"unimodal": 2}),
    "knowing the trials in flight": Ablation({"most_pending": 0}, {"batches-32": 1}),
    "the discount for noise": Ablation({"clear_noise": math.inf}, {"realistic-noisy": 2}),
    "the probability of feasibility": Ablation({"feasibility": False}, {"constrained": 2}),
    "cost cooling": Ablation({"cost_cooling": False}, {"timed": 2}),
    "the hypervolume": Ablation({"hypervolume": False}, {"fronts": 2}),
    "any swarm's moves": Ablation({"rules_left_out": (*POOL,)}, {"realistic": 2, "wide": 2}),
}


def without(*parts: str) -> Settings:
    return replace(DEFAULT, **{k: v for part in parts for k, v in PARTS[part].changes.items()})
