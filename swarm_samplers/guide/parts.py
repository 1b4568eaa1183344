class Parts:
    """A sampler that an earlier release pickled names this class. See `Plan.__setstate__`."""
