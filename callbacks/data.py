"""The "Your data" page: each request carries the whole setup, and the server keeps nothing of it."""

import time
from typing import Any

from callbacks.channel import PIECE_SECONDS, Body
from layouts import ids
from layouts.data import verdicts
from layouts.figures.data import data_grid, inversion_figures
from rtr import limits
from rtr.inversion import Band, Inversion, Setup, band_from, frames, resample, run_setup
from rtr.inversion.band import DEFAULT_SAMPLES
from rtr.studies import fields
from rtr.studies.export import csv_text, file_stem


def invert(body: Body) -> dict[str, Any]:
    setup, inversions, band = _solved(body)
    first, figures = next(iter(inversions.values())), inversion_figures(setup, inversions, band)
    return {
        "slots": {ids.DATA_OUTCOME: verdicts(inversions), ids.DATA_BAND: band.label if band else ""},
        "figures": figures,
        "groups": {"grid": data_grid(setup, inversions, figures)},
        "found": {"x": first.x.tolist(), "sigma": float(first.sigma[0])},
    }


def advance_band(body: Body) -> dict[str, Any]:
    """The next re-solves of the first method, with None for each that does not converge."""
    setup = Setup.from_dict(body.get("setup"))
    first = fields.read("The number of samples so far", fields.whole(0, DEFAULT_SAMPLES), body.get("first"))
    samples, end = [], time.monotonic() + PIECE_SECONDS
    for seed in range(first, DEFAULT_SAMPLES):
        result = resample(setup, body.get("x"), body.get("sigma"), seed, max_time=limits.REQUEST_SECONDS)
        samples.append(result.x.tolist() if result.converged else None)
        if time.monotonic() > end:
            break
    return {"samples": samples, "done": first + len(samples), "total": DEFAULT_SAMPLES}


def save(body: Body) -> dict[str, Any]:
    setup = Setup.from_dict(body.get("setup"))
    return {"files": {f"{file_stem(setup.data.name, 'setup')}.json": setup.to_json()}}


def export(body: Body) -> dict[str, Any]:
    setup, inversions, band = _solved(body)
    bands = {setup.settings.methods[0]: band} if band else {}
    files = {
        "solutions.csv": csv_text(frames.solution_frame(inversions, bands)),
        "fit.csv": csv_text(frames.fit_frame(inversions)),
        "histories.csv": csv_text(frames.history_frame(inversions)),
        "setup.json": setup.to_json(),
    }
    return {"name": file_stem(setup.data.name, "inversion"), "files": files}


def _solved(body: Body) -> tuple[Setup, dict[str, Inversion], Band | None]:
    setup, samples = Setup.from_dict(body.get("setup")), body.get("samples")
    if samples is not None and not isinstance(samples, list):
        raise ValueError("The band's samples must be a list")
    inversions = run_setup(setup, limits.REQUEST_SECONDS)
    x = next(iter(inversions.values())).x
    return setup, inversions, None if samples is None else band_from(x, samples, setup.task.box)
