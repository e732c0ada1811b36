"""Subclasses of str for `Result.warnings`, so that code can tell warnings apart by type and not by text."""


class UnstableFit(str):
    """A warning that the noise level was met only by changing x out of all proportion."""


class WrongTotal(str):
    """A warning that the fit's total differs significantly from the number of counts."""
