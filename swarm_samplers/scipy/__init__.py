"""The host for plain functions: `minimize`, its method for SciPy, and the ask/tell `Swarm`.

Users import these names from `swarm_samplers`.
"""
