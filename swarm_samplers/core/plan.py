"""A name that the pickled samplers of the first release hold."""


class Plan:
    pass
