"""The warnings about a robot that a strict certificate fails on."""


class Doubt(str):
    """A warning that the model may not be the real robot, in a way that no check can cover."""

    __slots__ = ()
