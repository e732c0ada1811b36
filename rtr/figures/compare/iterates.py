"""A run's iterates, encoded so that assets/scrubber.js can step through them without asking the server."""

import base64
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.figures.compare.pictures import Picture
from rtr.figures.shared.panel import escape_markup

#: Approximate limit on the numbers (iterates × points) sent for one run. Beyond it, iterates are skipped.
_MAX_NUMBERS = 60_000
#: A large heat map may exceed `_MAX_NUMBERS`, in order to show this many iterates.
_ENOUGH_FRAMES = 32
#: The limit on the numbers sent for one run, even for a large heat map.
_MAX_MAP_NUMBERS = 400_000
#: If the range of x is below this fraction of its magnitude, its median is subtracted before x is
#: converted to single precision, which would otherwise round the variation away.
_SMALL_VARIATION = 1e-2
#: Iterates are clipped to this magnitude, which single precision can still represent.
_FLOAT32_LIMIT = 1e38


def frames(run: Run, picture: Picture | None) -> dict[str, Any]:
    """Return the run's iterates, as the picture shows them, in a dict that can be sent as JSON.

    "values" is a base64-encoded float32 matrix, with a row for each iterate listed in "iterations" and a
    last row for the result. "offset" must be added to every entry. "stop" is the iteration at which the
    method stopped, and "label" names the method.
    """
    last, x = run.path.iterations, picture.values(run.result.x) if picture else np.zeros(1)
    count = min(last + 1, max(_MAX_NUMBERS // x.size, min(_ENOUGH_FRAMES, _MAX_MAP_NUMBERS // x.size), 2))
    evenly_spaced = np.linspace(0, last, count).round().astype(int)
    iterations = np.union1d(evenly_spaced, [run.result.iterations])
    shown = x[np.isfinite(x)]
    is_nearly_constant = shown.size and np.ptp(shown) < _SMALL_VARIATION * np.abs(shown).max()
    offset = float(np.median(shown)) if is_nearly_constant else 0.0
    earlier = picture.values(run.iterates, iterations) if picture else np.zeros((iterations.size, 1))
    values = np.concatenate([earlier, [x]]) - offset
    single_precision = values.clip(-_FLOAT32_LIMIT, _FLOAT32_LIMIT).astype("<f4")
    return {
        "label": escape_markup(run.label),
        "stop": run.result.iterations,
        "iterations": iterations.tolist(),
        "offset": offset,
        "values": base64.b64encode(single_precision.tobytes()).decode(),
    }
