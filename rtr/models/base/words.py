"""The words in which sentences for the user refer to a model's quantities."""

from typing import NamedTuple


class Words(NamedTuple):
    """A model's names for t, s and x, as they stand within a sentence. The defaults suit a typed kernel."""

    #: The positions of the data, in the plural.
    t: str = "values of t"
    #: The positions of the unknown, as in "the range of radii".
    s: str = "s"
    #: The unknown, in the singular and without an article.
    x: str = "solution"
    #: What commonly spoils the data at the lowest t, and at the highest. Empty if nothing is known.
    end_faults: tuple[str, str] = ("", "")


IMPEDANCE = Words(
    "frequencies",
    "relaxation times",
    "distribution",
    ("drift or an inductive loop", "the leads or the instrument's bandwidth"),
)
RELAXATION = Words("times", "relaxation times", "distribution", ("ringing or dead time", "drift"))
SCATTERING = Words("lags", "radii", "size distribution", ("afterpulsing or dead time", "dust or drift"))
ABEL = Words("positions", "radii", "radial profile")
BASIN = Words("distances", "distances", "depth profile")
