"""What "Export all" holds on Compare."""

import json
from typing import Any

from dash import Dash, State

from callbacks.compare.request import Asked
from callbacks.transport import downloads as exports
from callbacks.transport.gate import section
from layouts import ids
from layouts.ids import COMPARE
from rtr.figures.shared import sheets
from rtr.figures.shared.base import Figure
from rtr.figures.shared.captions import about_case
from rtr.studies.compare import tables as frames


def register(app: Dash) -> None:
    exports.register_all(
        app, COMPARE, everything, State(COMPARE.taken, "data"), State(ids.MEASUREMENT, "data")
    )


def everything(shown: dict[str, list[Figure]], answer: Any, measurement: Any) -> exports.Bundle:
    if not isinstance(answer, dict) or "values" not in answer or answer.get("again"):
        raise ValueError("There is nothing to export until these settings have been solved")
    asked = Asked(section(answer, "values"), measurement, str(answer.get("visit")))
    runs = [] if "files" in answer else asked.scene(list(asked.runs())).runs
    main = [panel for key, panels in shown.items() if key.startswith(COMPARE.name) for panel in panels]
    case = asked.case
    about = about_case(case, asked.settings.methods)
    files = answer.get("files") or frames.csv_files(runs)
    files |= {"setup.json": json.dumps(measurement)} if asked.is_measured else {}
    files |= exports.settings_file(asked.settings, **({"problem": case.name} if asked.is_measured else {}))
    grid = sheets.sheet(about.subject, about.parameters, _rows(main), sheets.EXPORTED)
    return exports.Bundle(about.file(), files, {about.file("grid"): grid})


def _rows(panels: list[Figure]) -> list[list[Figure]]:
    """One row for each kind of panel."""
    rows: dict[str, list[Figure]] = {}
    for panel in panels:
        rows.setdefault(
            panel["layout"]["meta"]["file"].rpartition("_")[2].replace("truth", "solution"), []
        ).append(panel)
    return [sorted(row, key=sheets.truth_last) for row in rows.values()]
