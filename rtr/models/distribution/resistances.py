"""What is reported for an impedance spectrum: the series and the polarization resistance, and the arcs."""

from rtr.models.base.report import Quantity, Solution
from rtr.models.distribution.ends import End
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

    def open_end_note(self, end: End) -> str:
        if not end.is_upper:
            return (
                "The spectrum does not close at high frequencies: an arc goes on below "
                f"τ = {end.position:.2g} s, or the leads or the instrument shift the phase there. So the "
                "data set only an upper limit on the series resistance."
            )
        arcs = float(f"{sum(total(self.found, span) for span in self.spans):.2g}")
        listed = f"The arcs listed as peaks add up to about {arcs:g} {self.model.y_unit}, and the rest"
        return (
            f"The spectrum does not close at low frequencies. {listed if arcs else 'It'} is an open tail, as "
            f"from diffusion or a blocking electrode, which goes on beyond τ = {end.position:.2g} s. So the "
            "data set no upper limit on the polarization resistance."
        )

    def _series(self, solution: Solution) -> Quantity:
        return Quantity("series_resistance", "Series resistance", solution.scalars["R"], self.model.y_unit)
