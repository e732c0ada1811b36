"""A prior chosen from the data, and a band for the true solution. `method.py` gives the outline."""

from rtr.methods.bayes.method import Bayes

__all__ = ["Bayes"]
