"""The verdict: whether an inversion can be trusted and, if not, the most likely cause.

checks.py     the list of all checks, and `judge`, which runs them. Start here
evidence.py   the input of the checks (`Evidence`), and their output (`Finding`, `Verdict`)
residuals.py  statistics of the residuals that several checks share
outliers.py   check for single wrong readings
data.py       checks for data that are constant, or of a sign that the model cannot give
noise.py      checks that the noise is white, of even size, not fitted, and not overwhelming
misfit.py     check for systematic residuals
domain.py     check for a domain that is too short
grid.py       check for a grid that is too coarse
ends.py       check for one end of the data that does not fit, by refitting without it
stops.py      checks of why the solver stopped, and the sentences for a success
remarks.py    the solver's own warnings, and the shape that "bayes" favours, in the user's words
wording.py    numbers with the units of the user's data, and sentences without the command's flags
"""

from rtr.inversion.verdict.checks import judge
from rtr.inversion.verdict.evidence import Evidence, Verdict

__all__ = ["Evidence", "Verdict", "judge"]
