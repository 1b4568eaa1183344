"""The guide: a small surrogate model that ranks an algorithm's candidate moves."""

from .evidence import Evidence
from .parts import Parts
from .ranking import Ranking, rank

__all__ = ["Evidence", "Parts", "Ranking", "rank"]
