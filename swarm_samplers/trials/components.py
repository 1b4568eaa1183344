"""What the engine is built from. It is private: only the ablations in `benchmarks/` pass others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..algorithms.guided import SOURCES, Source
from ..guide.parts import Parts
from ..guide.terms import TERMS, Term
from ..problem.conditions import Conditions
from ..problem.space import Space
from ..problem.trial import Trial
from . import failures, scheduler
from .search import Search
from .searches import Searches
from .strategies import STRATEGIES, Strategy


@dataclass(frozen=True)
class Components:
    next_search: Callable[[Searches, float, int, np.ndarray, scheduler.NextBranch], Search] = (
        scheduler.next_search
    )
    next_branch: scheduler.NextBranch = scheduler.least_tried_branch
    conditions: type[Conditions] = Conditions
    informative_failures: Callable[[list[Trial], Space, Conditions], list[Trial]] = (
        failures.informative
    )
    start_spread: float = 0.7  # the share of each numeric range, round its middle, for first starts
    strategies: tuple[Strategy, ...] = STRATEGIES
    sources: Mapping[str, Source] = field(default_factory=SOURCES.copy)  # of the default's moves
    terms: tuple[Term, ...] = TERMS
    refinements: int = 2  # rounds of mutants of the best candidates
    fitted_leader: bool = True
    guide: Parts = field(default_factory=Parts)


DEFAULT = Components()
