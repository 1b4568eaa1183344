"""A name that the pickled samplers of an earlier release hold."""


class Parts:
    pass
