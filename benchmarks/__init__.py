"""Measurements of search quality, cost and the papers' claims. Not part of the wheel."""
