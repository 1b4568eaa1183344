"""The guide: an algorithm offers moves, and a small surrogate model picks one."""

from .choice import Evidence, choose

__all__ = ["Evidence", "choose"]
