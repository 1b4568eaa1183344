"""Parts of the guide that can be switched off for a measurement, and where they matter."""

from unittest.mock import patch

import numpy as np

from swarm_samplers import guide
from swarm_samplers.algorithms import guided
from swarm_samplers.guide import branches, choice, improvement, process, quadratic, targets, window


def _random_offer(evidence, offers, may_add, rng):
    rows = rng.permutation(len(offers))
    return choice.Choice(offers[rows], rows, {}, {})


def _one_rule(self, state, particle, count, rng):
    return self.move(state, np.full(count, particle), rng)


def _worst(reached, step, complete):
    return max(entry.outcome.losses[0] for entry in complete)


def _certain(self, features):
    return np.zeros(len(features))


BOTH = ["tables", "bbob-5"]
ABLATIONS = {  # what to replace, with what, and where to measure it
    "the model": ((guide, "choose", _random_offer), BOTH),
    "all rules but the deluge's": ((guided.GuidedPSO, "offers", _one_rule), BOTH),
    "the log scale": ((targets, "OFFSET", 1e9), BOTH),
    "learnt lengths and noise": (
        (process.Process, "better_settings", lambda self: self._settings),
        ["tables", "sparse"],
    ),
    "the fall in daring": ((improvement, "DARING", (1, 1)), BOTH),
    "blurred settings": ((choice, "BLUR", 0), BOTH),
    "the quadratic": ((quadratic, "bottom", lambda *_: None), ["bbob-5"]),
    "straightening": ((window.Window, "straighten", lambda self: None), ["bbob-5"]),
    "trials in flight": ((choice, "IN_FLIGHT", 0), ["tables-8", "tables-32", "bbob-5-8"]),
    "estimates for pruned trials": ((targets, "_final_losses", _worst), ["pruned"]),
    "the odds of failing": ((choice._Guide, "_log_odds_of_result", _certain), ["failing"]),
    "blanking unused axes": ((branches.Branches, "blanked", lambda self, x: x), ["branching"]),
}


def without(part: str):
    return patch.object(*ABLATIONS[part][0])
