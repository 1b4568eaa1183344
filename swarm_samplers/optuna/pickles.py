"""What a pickled sampler holds beside its arguments, and how earlier releases' pickles are read."""

from typing import Any

from ..problem.earlier import Earlier
from .sources import Source

# The attributes that a sampler's arguments and sources give again.
OURS = {"_plan", "_seed", "_constants", "_sources", "_earlier", "_caches"}
OURS |= {"_constraints_func", "_allowed", "_cost_func"}


def of_sources(sources: list[Source], earlier: Earlier) -> dict[str, Any]:
    """The sources are read once, so this stands for the argument `source_studies`."""
    studies = [(name, sorted(parameters)) for name, parameters in sources]
    return {"studies": studies, "starts": list(earlier.starts), "choices": dict(earlier.choices)}


def to_sources(kept: dict[str, Any]) -> tuple[list[Source], Earlier]:
    sources = [Source(name, frozenset(parameters)) for name, parameters in kept["studies"]]
    return sources, Earlier(kept["starts"], kept["choices"])


def upgraded(attributes: dict[str, Any]) -> dict[str, Any]:
    """Up to 0.2.0, a pickle held the sampler's attributes, and the earliest had fewer of them."""
    plan = vars(attributes["_plan"])
    if "guide" in plan:
        plan["guided"] = plan.pop("guide") is not None
    constants = list(vars(plan["algorithm"]))
    later = {"cost_budget": None, "boundary": "rebound", "deterministic": None}
    plan |= later | {"for_short_runs": plan["algorithm"]} | plan
    lacking = dict.fromkeys(["_constraints_func", "_allowed", "_cost_func"])
    return {**lacking, "_constants": constants, "_sources": [], "_earlier": Earlier(), **attributes}
