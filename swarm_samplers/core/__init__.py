"""The host-free swarm: it runs an algorithm a generation or a point at a time."""
