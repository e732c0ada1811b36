"""A run's iterates, packed so that the browser can step through them without the server."""

import base64
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.figures.shared.base import plain

#: Numbers sent for one method; a longer run skips iterates.
_BUDGET = 60_000


def frames(run: Run) -> dict[str, Any]:
    """`values` has a row of float32 for each of `iterations`, and one for the result, less `offset`."""
    last, x = run.path.iterations, run.result.x
    spread = np.linspace(0, last, min(last + 1, max(_BUDGET // x.size, 2))).round().astype(int)
    kept = np.union1d(spread, [run.result.iterations])
    # An x that varies little around a large value would otherwise be rounded flat.
    offset = float(np.median(x)) if np.ptp(x) < 1e-2 * np.abs(x).max() else 0.0
    values = np.concatenate([run.iterates[kept], [x]]) - offset
    return {
        "label": plain(run.label),
        "stop": run.result.iterations,
        "iterations": kept.tolist(),
        "offset": offset,
        "values": base64.b64encode(values.clip(-1e38, 1e38).astype("<f4").tobytes()).decode(),
    }
