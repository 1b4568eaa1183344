"""The engine that goes a trial at a time. `engine.py` lists the steps, and each has a file."""

from .engine import TrialEngine

__all__ = ["TrialEngine"]
