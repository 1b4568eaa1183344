"""The guide: a small surrogate model that ranks an algorithm's candidate moves."""

from .evidence import Evidence
from .focus import Focus, focus, neighbours
from .parts import Parts
from .ranking import Ranking, rank
from .recommendation import fitted_best

__all__ = ["Evidence", "Focus", "Parts", "Ranking", "fitted_best", "focus", "neighbours", "rank"]
