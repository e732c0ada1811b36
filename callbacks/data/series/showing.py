"""The callbacks that draw a series from the rows that the browser has, and that open one measurement."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx

from callbacks.data.series.listing import Listing
from callbacks.data.series.rows import MeasurementResult, all_rows, results_of
from callbacks.transport import patches
from callbacks.transport.errors import show_errors_in
from callbacks.transport.gate import Updates, clientside, leave_others_unchanged
from layouts import ids
from layouts.data.question import question_control
from layouts.data.series import TableLine, add_table, series_outcome
from layouts.ids import DATA, SERIES
from layouts.shared.controls import choices
from layouts.shared.figure_area import tiles
from layouts.shared.parts import messages
from rtr.figures.data.series import default_quantity, series_panels
from rtr.inversion import UnitQuestion
from rtr.inversion.series.result import quantity_labels


def register(app: Dash) -> None:
    app.clientside_callback(
        clientside("series.batch"),
        Output(ids.BATCH, "data"),
        Input(DATA.request, "data"),
        State(ids.MEASUREMENTS, "data"),
        State(ids.ROWS, "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        clientside("series.openPoint"),
        Output(ids.OPENED, "data"),
        Input(ids.graph(SERIES.name, ALL), "clickData"),
        prevent_initial_call=True,
    )

    @app.callback(
        output={
            **patches.outputs(SERIES),
            "outcome": Output(ids.SERIES_OUTCOME, "children"),
            "messages": Output(SERIES.messages, "children"),
            "options": Output(ids.QUANTITY, "options"),
            "default": Output(ids.QUANTITY, "placeholder"),
        },
        # With the store's `data` as the input, Dash would wait for the next batch, which is always under way.
        inputs={
            "_timestamp": Input(ids.ROWS, "modified_timestamp"),
            "quantity": Input(ids.QUANTITY, "value"),
        },
        state={
            "stored_listing": State(ids.LISTING, "data"),
            "stored_rows": State(ids.ROWS, "data"),
            "checksums": State(SERIES.checksums, "data"),
            "screen": State(ids.SCREEN, "data"),
        },
        on_error=show_errors_in(DATA.messages),
    )
    def show_series(
        _timestamp: int, quantity: Any, stored_listing: Any, stored_rows: Any, checksums: Any, screen: Any
    ) -> Updates:
        """When rows arrive, the table comes into view or another trend is chosen, draw the series."""
        listing = Listing.read(stored_listing)
        results = results_of(listing, stored_rows)
        rows = all_rows(results)
        labels = quantity_labels(rows)
        panels = series_panels(rows, quantity if quantity in labels else None, listing.credit)
        shared_cause = _shared_cause(results)
        lines = [
            TableLine(entry.label, row, result.is_pending, result.has_own_settings)
            for entry, result in zip(listing.entries, results, strict=True)
            for row in result.rows
        ]
        for trace in panels["trend"]["data"] if "trend" in panels else ():
            if "customdata" in trace:  # from the index of a row to what a click on its point opens
                trace["customdata"] = [lines[k].label for k in trace["customdata"]]
        words = {
            "outcome": series_outcome(lines),
            "messages": _question(results) or messages([shared_cause] if shared_cause else []),
        }
        if labels:  # without options, the dropdown would forget the user's choice
            words |= {"options": choices(labels), "default": labels.get(default_quantity(rows) or "", "")}
        area = tiles(SERIES.name, panels, bool(screen["touch"]))
        add_table(area, lines, shows_causes=not shared_cause)
        # A late response may have stored checksums although the table is not yet on the page. Ignore those.
        shown = checksums if ctx.outputs_grouping["texts"] else None
        return leave_others_unchanged(patches.update(area, shown, words))


def _question(results: list[MeasurementResult]) -> list[Any]:
    """Return the control for the first question that any measurement has raised, or an empty list."""
    questions = [result.question for result in results if result.question]
    return [question_control(UnitQuestion(*question)) for question in questions[:1]]


def _shared_cause(results: list[MeasurementResult]) -> str:
    """Return the reason for failure if all finished measurements failed for one reason, or else ""."""
    rows = all_rows([result for result in results if not result.is_pending])
    causes = {row.verdict if row.fault else "" for row in rows}
    return causes.pop() if len(causes) == 1 and len(rows) > 1 else ""
