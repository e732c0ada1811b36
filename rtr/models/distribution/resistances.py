"""What is reported for an impedance spectrum: the series and the polarization resistance, and the arcs."""

from rtr.models.base.report import OpenEnd, Quantity, Solution
from rtr.models.base.rounding import number
from rtr.models.distribution.ends import END_ZONE, End
from rtr.models.distribution.peaks import PeakReporter, total


class ResistanceReporter(PeakReporter):
    """Reports the series resistance R and the polarization resistance ∫ x d log₁₀τ."""

    def summary(self, solution: Solution) -> list[Quantity]:
        polarization = Quantity(
            "polarization_resistance", "Polarization resistance", total(solution), self.model.y_unit
        )
        return [self._series(solution), polarization]

    def parameters(self, solution: Solution) -> list[Quantity]:
        return [self._series(solution), *super().parameters(solution)[1:]]

    def open_ends(self) -> list[OpenEnd]:
        ends = (end for end in self.model.ends if end.is_open)
        return [end.probed() if end.is_upper else self._without_fast_flank(end) for end in ends]

    def open_end_note(self, end: End) -> str:
        if not end.is_upper:
            return (
                "The spectrum does not close at high frequencies: an arc goes on below "
                f"τ = {number(end.position)} s, or the leads or the instrument shift the phase there. So "
                "the data set only an upper limit on the series resistance."
            )
        arcs = sum(total(self.found, span) for span in self.spans)
        listed = f"The arcs listed as peaks add up to about {number(arcs)} {self.model.y_unit}, and the rest"
        return (
            f"The spectrum does not close at low frequencies. {listed if arcs else 'It'} is an open tail, as "
            f"from diffusion or a blocking electrode, which goes on beyond τ = {number(end.position)} s. "
            "So the data set no upper limit on the polarization resistance."
        )

    def _without_fast_flank(self, end: End) -> OpenEnd:
        """Return the `OpenEnd` at high frequencies, with x near that end moved into the series resistance R.

        That part of x may be the flank of a real arc, or only a phase lag of the leads. The data cannot tell
        which, so the upper limit on R must hold for both.
        """
        probes = end.probed()
        grid, x, scalars = probes.confined
        edge = min([end.position * 10**END_ZONE, *(span[0] for span in self.spans)])
        flank = Solution(grid, x * (grid <= edge), scalars)
        series = {**scalars, "R": scalars["R"] + total(flank)}
        return probes._replace(confined=Solution(grid, x - flank.x, series))

    def _series(self, solution: Solution) -> Quantity:
        return Quantity("series_resistance", "Series resistance", solution.scalars["R"], self.model.y_unit)
