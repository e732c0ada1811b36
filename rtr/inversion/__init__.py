"""Inverting measured data: from points, a model and settings to a solution that explains itself."""

from rtr.inversion.band import Band, band_from
from rtr.inversion.examples import EXAMPLES
from rtr.inversion.outcome import Inversion
from rtr.inversion.run import invert, resample, run_setup
from rtr.inversion.setup import Setup

__all__ = ["EXAMPLES", "Band", "Inversion", "Setup", "band_from", "invert", "resample", "run_setup"]
