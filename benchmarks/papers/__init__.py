"""Reruns of the papers' experiments, through `minimize`."""
