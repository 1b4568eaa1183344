"""The guide: an algorithm offers moves, and a small surrogate model picks one."""

from .choice import Choice, Evidence, choose

__all__ = ["Choice", "Evidence", "choose"]
