"""Which table and columns a model takes: by their names where they have any, and else by their values."""

from rtr.models.picking.columns import Picked, Picker
from rtr.models.picking.series import CorrelationPicker, SignalPicker
from rtr.models.picking.spectrum import SpectrumPicker

__all__ = ["CorrelationPicker", "Picked", "Picker", "SignalPicker", "SpectrumPicker"]
