"""On "Your data": solves for the data points with the selected model, and shows the result."""

import math
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State

from callbacks.data.controls import (
    SELECTION_SETTINGS,
    SettingTexts,
    controls,
    prompt_for_missing,
    reading_key,
    setting_texts,
    setup_state,
)
from callbacks.data.export import export_record
from callbacks.data.series.solving import solve_batch
from callbacks.frame import links
from callbacks.transport import patches
from callbacks.transport.errors import REFUSALS, error_message, required_dict
from callbacks.transport.gate import (
    Request,
    Updates,
    gated_callback,
    register_cancel_buttons,
    request_on_change,
)
from layouts import ids
from layouts.data.findings import findings, offer_of_range, welcome
from layouts.data.question import question_control
from layouts.frame.defaults import MEASURED
from layouts.ids import DATA
from layouts.shared.figure_area import FigureArea, tiles
from layouts.shared.parts import messages, meter
from rtr import limits
from rtr.core.watching import seconds_left
from rtr.figures.data import Inversions, inversion_panels, raw_panels
from rtr.figures.shared.panel import Figure
from rtr.inversion import KINDS, Setup, UnitQuestion, run_setup
from rtr.methods import PAPER_METHODS
from rtr.reading.cells.rows import name_lines
from rtr.result import Status


def register(app: Dash) -> None:
    register_cancel_buttons(app, DATA)
    request_on_change(app, DATA, ids.DATA_LOAD_ID, Input(ids.POINTS, "data"), *controls(Input).values())
    outputs = patches.outputs(DATA) | {
        "outcome": Output(ids.DATA_OUTCOME, "children"),
        "messages": Output(DATA.messages, "children"),
        "solved": Output(ids.SOLVED, "data"),
        "setup": Output(ids.SOLVED_SETUP, "data"),
        "compare link": Output(ids.COMPARE_METHODS, "href"),
        "compare class": Output(ids.COMPARE_METHODS, "className"),
        "outliers label": Output(ids.LEAVE_OUT, "children"),
        "outliers hidden": Output(ids.LEAVE_OUT, "hidden"),
        "range label": Output(ids.USE_FITTING_RANGE, "children"),
        "range hidden": Output(ids.USE_FITTING_RANGE, "hidden"),
        "use all hidden": Output(ids.USE_ALL, "hidden"),
        "rows": Output(ids.ROWS, "data"),
        "meter": Output(DATA.meter, "children"),
    }
    state = setup_state() | {
        "checksums": State(DATA.checksums, "data"),
        "screen": State(ids.SCREEN, "data"),
        # As an input, it makes Dash wait until the browser has filled it for this request.
        "batch": Input(ids.BATCH, "data"),
    }

    @gated_callback(app, DATA, outputs, state)
    def solve(
        _request: Request, points: Any, values: Any, checksums: Any, screen: Any, batch: Any
    ) -> Updates:
        """When the data points or a setting change, solve, and update the figures, numbers and buttons.

        If a setting is missing or invalid, show the data alone, with a message. For a series, solve the
        next few measurements.
        """
        values = setting_texts(values)
        panels: dict[str, Figure] = {}
        if not points:
            updates: Updates = {"outcome": welcome(), "messages": [], "receipt": {"state": "empty"}}
        elif points.get("reading_key") != reading_key(values):  # the file is being read again
            return {"receipt": {"state": "busy"}}
        elif "series" in points:
            updates = solve_batch(points["series"], batch, values)
        else:
            panels, updates = _solve_or_explain(required_dict(points, "data"), values)
        without_result: Updates = {
            "outcome": [],
            "solved": None,
            "meter": meter("Working…"),
            "compare class": "button hidden",
            "outliers hidden": True,
            "range hidden": True,
            "use all hidden": not any(values[name] for name in SELECTION_SETTINGS),
        }
        area = _figure_area(panels, values, bool(screen["touch"]))
        return without_result | patches.update(area, checksums) | updates

    @app.callback(
        Output(ids.DATA_SIDEBAR, "data-fields"),
        Output(ids.FORMULA, "children"),
        Input(f"{ids.DATA_PREFIX}kind", "value"),
    )
    def show_model(name: Any) -> tuple[str, str]:
        """When a model is selected, show its formula and the controls of the settings that it uses."""
        model = KINDS.get(str(name))
        return (" ".join(model.main + model.further), model.formula) if model else ("", "")


def _solve_or_explain(data: dict[str, Any], values: SettingTexts) -> tuple[dict[str, Figure], Updates]:
    """Return the plots and the other outputs that show the solution, or else the raw data and a message."""
    if prompt := prompt_for_missing(data, values):
        return raw_panels(data), {"messages": messages(notes=[prompt]), "receipt": {"state": "read"}}
    try:
        setup = Setup.of(data, values, values)
        inversions = run_setup(setup, seconds_left())
    except UnitQuestion as question:
        return raw_panels(data), {"messages": [question_control(question)], "receipt": {"state": "read"}}
    except REFUSALS as error:
        return raw_panels(data), {"messages": messages([error_message(error)]), "receipt": {"state": "read"}}
    return inversion_panels(inversions, setup.data.credit), _result_outputs(setup, inversions)


def _figure_area(panels: dict[str, Figure], values: SettingTexts, is_touch: bool) -> FigureArea:
    """Return the plots as a grid of cards. Dragging a mouse across the data's plot selects a range of t."""
    area = tiles(DATA.name, panels, is_touch)
    if "fit" in panels and not is_touch:
        area.figures["fit"]["layout"] |= {"dragmode": "select", "selectdirection": "h"}
        area.texts["fit-0"].append("Drag to choose the points to fit")
    # A new range of t rebuilds the graphs, which clears plotly's selection box.
    area.structure = [area.structure, values["t_from"], values["t_to"]]
    return area


def _result_outputs(setup: Setup, inversions: Inversions) -> Updates:
    """Return the outputs after a solve, except figures: the findings, the buttons, and data for exports."""
    first = next(iter(inversions.values()))
    # "Compare methods" needs several, so a single method is joined by the paper's and the adaptive one.
    methods = inversions if len(inversions) > 1 else dict.fromkeys([PAPER_METHODS[0], "artr", *inversions])
    is_cut_short = not seconds_left() or any(
        one.result.status is Status.MAX_TIME for one in inversions.values()
    )
    rms_sigma = math.sqrt(np.mean(first.sigma**2))
    compare_settings = {"problem": MEASURED, "methods": ",".join(methods), "delta": f"{rms_sigma:.3g}"}
    return {
        "outcome": findings(inversions),
        "messages": messages(notes=[limits.time_limit_note()]) if is_cut_short else [],
        "setup": setup.to_dict(),
        "solved": export_record(setup, inversions),
        "compare link": links.address("compare", compare_settings),
        "compare class": "button",
        "outliers label": f"Leave out {name_lines(first.outliers)}" if first.outliers else "",
        "outliers hidden": not first.outliers,
        "range label": offer_of_range(first),
        "range hidden": first.fitting_t_range is None,
    }
