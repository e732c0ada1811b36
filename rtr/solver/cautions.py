"""Kinds of sentences in `Result.warnings`, by which a caller can tell them apart without reading them."""


class UnstableFit(str):
    """A warning that the noise level was met only by changing x out of all proportion."""


class WrongTotal(str):
    """A warning that the fit's total differs significantly from the number of counts."""
