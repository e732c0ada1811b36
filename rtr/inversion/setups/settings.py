"""The user's choices for an inversion, declared once for the setup file, the flags and the dashboard."""

import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

from rtr.cases.fields import Declared, setting
from rtr.limits import MAX_ITERATIONS, MAX_N, MAX_ROWS
from rtr.methods import METHODS
from rtr.models.base.model import MAX_MAGNITUDE, MIN_N, Model
from rtr.models.registry import KINDS
from rtr.space.sobolev import NORMS

#: The smallest value allowed for σ and for the length scale of the smoothing norm.
_SMALLEST = 1 / MAX_MAGNITUDE
#: The placeholder of a setting whose default comes from the header of the data file.
_FROM_FILE = "from the file"
#: The most characters of an invalid value that an error message quotes.
_MAX_QUOTED_LENGTH = 40
#: Matches one line number, or a range of them such as "12-15".
_LINES = re.compile(r"(\d{1,9})(?:[-–](\d{1,9}))?")
#: The shorter or more usual name of some settings, which flags and keywords use, by the declared name.
SHORT_NAMES = {
    "kind": "model",
    "methods": "method",
    "t_column": "t",
    "y_column": "y",
    "y2_column": "y2",
    "a": "domain",
    "t_from": "t_range",
}
#: The pairs of settings that a flag or keyword gives together: the lower end's name → the upper end's.
INTERVAL_ENDS = {"a": "b", "t_from": "t_to"}

# fmt: off


class ReadingChoice(Declared):
    """How to read a file. Tables and columns are chosen by name, or by number from 1."""

    table: str = setting("", "Table", "The table", hint="automatic",
                         help="which table or sweep, by number or title; all for a series of those alike")
    t_column: str = setting("", "Positions t", "The column of t", hint="automatic",
                            help="the positions, by number from 1 or by name")
    y_column: str = setting("", "Measurements y", "The column of y", hint="automatic",
                            help="the measurements; all, or a list such as 2,3,5, for a series")
    y2_column: str = setting("", "Second column", "The second data column", hint="automatic",
                             help="an imaginary part, or the data of the second kernel; 0 for none")
    sigma_column: str = setting("", "Noise σ", "The column of σ", hint="none",
                                help="the standard deviation of each measurement")
    decimal: str = setting("auto", "Decimal mark", "The decimal mark",
                           options={"auto": "Automatic", ".": "Point", ",": "Comma"},
                           help="where numbers like 1,234 leave it open")
    encoding: str = setting("", "Encoding", "The encoding", hint="automatic",
                            help="the code page, such as cp1251, if names come out garbled")
    skip_unusable: bool = setting(False, "Skip unusable rows", "Skipping unusable rows",
                                  help="leave out unusable rows, naming each")


class ModelChoice(Declared):
    """The kind of model and its parameters, as the user entered them.

    `KINDS[kind]` lists the settings that apply to a kind. The others are kept, but have no effect.
    """

    section = "model"

    kind: str | None = setting(None, "What was measured", "The kind of model",
                               options=lambda: {name: kind.title for name, kind in KINDS.items()},
                               help="what was measured")
    baseline: str = setting("auto", "Baseline", "The baseline",
                            options={"auto": "If the data call for it", "yes": "Fit one", "no": "None"},
                            help="whether to fit a constant baseline")
    angle: float | None = setting(None, "Angle (°)", "The scattering angle", gt=0, le=180, hint=_FROM_FILE,
                                  help="the scattering angle in degrees")
    wavelength: float | None = setting(None, "Wavelength (nm)", "The wavelength", gt=0, hint=_FROM_FILE,
                                       help="the wavelength in vacuum, in nm")
    viscosity: float | None = setting(None, "Viscosity (mPa·s)", "The viscosity", gt=0, hint=_FROM_FILE,
                                      help="the solvent's viscosity in mPa·s, which is cP")
    temperature: float | None = setting(None, "Temperature (K)", "The temperature", gt=0, hint=_FROM_FILE,
                                        help="the temperature in K")
    refractive_index: float | None = setting(None, "Refractive index", "The refractive index", gt=0,
                                             hint=_FROM_FILE, help="the solvent's refractive index")
    lag_unit: str | None = setting(None, "Unit of the lags", "The unit of the lags",
                                   options={"s": "s", "ms": "ms", "us": "µs", "ns": "ns"},
                                   hint="the column's, or ms", help="the unit of the lag times")
    centre: float | None = setting(None, "Axis at t", "The centre", hint="automatic",
                                   help="the position of the axis of symmetry")
    density: float | None = setting(None, "Density contrast (kg/m³)", "The density contrast",
                                    help="the density contrast in kg/m³")
    unit: str | None = setting(None, "Unit of distance", "The unit of distance",
                               options={"m": "m", "km": "km", "ft": "ft"},
                               hint="the column's, or m", help="the unit of distance and depth")
    column_units: str = setting("", "Units of the columns", "The list of units", hint="as the file says",
                                help="units that the file leaves open, such as MHz or km,uGal; "
                                     "with a ! after it, a unit overrules the file")
    regional: bool = setting(False, "Fit a regional field", "The regional field",
                             help="also fit a regional offset and slope")
    kernel: str = setting("", "Kernel k(t, s, x)", "The kernel", help="k(t, s, x), such as 'exp(x - t/10^s)'")
    constants: str = setting("", "Constants", "The list of constants", hint="none",
                             help="named constants, such as 'H=0.2, c=1e-3'")
    response: str = setting("", "Response", "The response", hint="I",
                            help="y from the integral I, t and scalars to fit, such as 'b + I^2'")
    guesses: str = setting("", "First guesses", "The list of first guesses", hint="1",
                           help="where the fit of the response's scalars begins, such as 'c=100'")
    kernel2: str = setting("", "Second kernel", "The second kernel", hint="none",
                           help="the kernel of a second data column that shares x")
    response2: str = setting("", "Second response", "The second response", hint="as the first",
                             help="the response of the second data column")
    singular: bool = setting(False, "Integrate over each cell", "Integrating over each cell",
                             help="integrate over each cell, for a kernel that is sharp or jumps at s = t")
    a: float | None = setting(None, "Domain from", "The domain's left end", hint="from the data",
                              help="the range of s")
    b: float | None = setting(None, "to", "The domain's right end", hint="from the data")
    start: str | None = setting(None, "Start", "The start", hint="from the data",
                                help="a number or a formula in s")
    lower: float | None = setting(None, "Lower bound", "The lower bound", hint="the model's",
                                  help="a lower bound on x")
    upper: float | None = setting(None, "Upper bound", "The upper bound", hint="none",
                                  help="an upper bound on x")

    # fmt: on

    def build(self, header: Mapping[str, float]) -> Model:
        """Return the chosen `Model`. Blank settings are filled from the data file's `header` if possible."""
        values: dict[str, Any] = {
            name: header.get(name) if value is None else value for name, value in self
        }
        self._require(values, "kind")
        kind = KINDS[values["kind"]]
        self._require(values, *kind.needs)
        if self.a is not None or self.b is not None:
            self._require(values, "a", "b")
        domain = None if self.a is None else (self.a, self.b)
        return kind.make(domain=domain, **{name: values[name] for name in kind.own_settings})

    def _require(self, values: Mapping[str, Any], *names: str) -> None:
        """Raise a ValueError that lists all of the named settings that have no value."""
        subjects = {name: self.declared()[name].description.subject for name in names}
        if missing := [name for name in names if values[name] in (None, "")]:
            raise ValueError(" ".join(f"{subjects[name]} (model.{name}) is missing." for name in missing))


# fmt: off
class Settings(Declared):
    """The noise, the points to use, and the solver's options. A `sigma` here replaces that of the data."""

    section = "settings"

    sigma: float | None = setting(None, "Noise σ", "The noise level σ", ge=_SMALLEST, hint="estimated",
                                  help="the standard deviation of the noise")
    percent: float | None = setting(None, "Noise in % of y", "The noise in percent", gt=0, le=100,
                                    hint="none", help="noise as a percentage of y; a σ beside it is a floor")
    counts: bool = setting(False, "y is a count", "The noise of counting", help="y is a Poisson count")
    t_from: float | None = setting(None, "Use t from", "The first t", hint="first",
                                   help="use only the points in this range of t")
    t_to: float | None = setting(None, "to", "The last t", hint="last")
    leave_out: str = setting("", "Leave out lines", "The list of lines to leave out", hint="none",
                             help="lines of the file not to use, such as 7,12-15")
    methods: tuple[str, ...] = setting((), "Methods", "The choice of methods", hint="the model's",
                                       options=lambda: {name: kind.label for name, kind in METHODS.items()},
                                       help="one or more, joined by commas")
    n: int | None = setting(None, "Grid points n", "The number of grid points", ge=MIN_N, le=MAX_N,
                            hint="the model's", help="the number of grid points")
    norm: str | None = setting(None, "Norm", "The norm", options={"default": "The method's own", **NORMS},
                               hint="the method's own", help="how steps are measured")
    length_scale: float | None = setting(None, "Length scale ℓ", "The length scale", ge=_SMALLEST, le=100,
                                         hint="the model's", help="of h1 and h2, as a share of the domain")
    max_iter: int | None = setting(None, "Iteration limit", "The number of iterations", ge=0,
                                   le=MAX_ITERATIONS, hint="300", help="the iteration limit")

    # fmt: on

    @property
    def lines_left_out(self) -> list[int]:
        """The line numbers in `leave_out`, with ranges such as "12-15" expanded."""
        lines: list[int] = []
        for word in re.sub(r"\s*([-–])\s*", r"\1", self.leave_out).replace(",", " ").split():
            match = _LINES.fullmatch(word)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
            if not span or len(lines) + len(span) > MAX_ROWS:
                raise ValueError(
                    "The list of lines to leave out (settings.leave_out) must be as in 7, 12-15, "
                    f"but has {word[:_MAX_QUOTED_LENGTH]!r}."
                )
            lines += span
        return lines

    def leaving_out(self, lines: Iterable[int]) -> "Settings":
        """Return a copy with `lines` added to `leave_out`, where consecutive lines become ranges."""
        ranked = enumerate(sorted({*self.lines_left_out, *lines}))
        ranges = []
        # Consecutive lines have the same difference between line number and rank.
        for _, group in groupby(ranked, lambda pair: pair[1] - pair[0]):
            first, *rest = (line for _, line in group)
            ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
        return self.replace(leave_out=",".join(ranges))
