"""A comparison as columns of cards. Each row is one graph, with a subplot over each card."""

import math
from collections.abc import Mapping
from typing import Any

from dash import html

from layouts.shared.board import Board
from layouts.shared.glossary import measure
from layouts.shared.parts import method_name, status
from rtr.cases.run import Run
from rtr.figures.compare.scene import Builder, Scene
from rtr.figures.shared import subplots as compose
from rtr.figures.shared.base import Figure
from rtr.studies.words import percent, short

#: The least width in pixels that holds one, two, three and four columns.
_ROOM = (0, 480, 720, 1010)
_OVERLAY = "all"


def board_width(screen: Mapping[str, Any]) -> float:
    """What the side panel and the padding of assets/base.css leave of the window."""
    window = min(max(float(screen["width"]), 320), 8000)
    return window - (24 if window <= 760 else 264 if window <= 1180 else 296)


def columns(
    name: str,
    scene: Scene,
    rows: Mapping[str, Builder],
    screen: Mapping[str, Any],
    *,
    overlay: bool,
    expected: int,
    maps: list[Figure] | None = None,
    numbers: bool = True,
) -> Board:
    """`expected` counts the runs that are still to come too. `maps` stand above all columns."""
    runs, width = scene.runs, board_width(screen)
    names = [(run.method, run.case.name) for run in runs]
    shape = [names, list(rows), width, overlay, expected, scene.own_axes]
    board = Board(name, shape, bool(screen["touch"]))
    bands = _bands(runs, expected, width)
    is_wide = (overlay or expected == 1) and width >= _ROOM[2]

    def add(key: str, panels: list[Figure], across: int, room: float) -> str:
        board.add(key, panels, compose.row(panels, across, room, not scene.own_axes))
        return key

    map_bands = _bands(maps or [], len(maps or []) + expected - len(runs), width)
    map_keys = [add(f"maps-{k}", panels, across, width) for k, (panels, across) in enumerate(map_bands)]
    keys = []
    for groups, across in [([runs], 1)] if overlay else [([[run] for run in band], n) for band, n in bands]:
        label = _OVERLAY if overlay else groups[0][0].method
        room = width / 2 if is_wide else width
        keys.append(
            [
                add(f"{row}-{label}", [draw(g, scene) for g in groups], across, room)
                for row, draw in rows.items()
            ]
        )
    for run in runs if numbers else ():
        board.slots |= _head_slots(run)

    def frame() -> list[Any]:
        def drawn(row_keys: list[str]) -> list[html.Div]:
            return [board.row(key, f"figure-{key.partition('-')[0]}") for key in row_keys]

        def heads(band: list[Run]) -> html.Div:
            return html.Div([_head(board, run, numbers) for run in band], className="cells heads")

        above = [_band(drawn([key]), 1, n, "maps") for key, (_, n) in zip(map_keys, map_bands, strict=True)]
        wide = "wide" if is_wide else ""
        if overlay:
            cards = [_band([heads(band)], len(band), n, "alone") for band, n in bands if numbers]
            return [*cards, *above, _band(drawn(keys[0]), 1, 1, wide)]
        pairs = zip(bands, keys, strict=True)
        return above + [
            _band([heads(band), *drawn(row_keys)], len(band), n, wide) for (band, n), row_keys in pairs
        ]

    board.frame = frame
    return board


def _bands(items: list[Any], expected: int, width: float) -> list[tuple[list[Any], int]]:
    """The items in even bands that fit the width, each with the number of columns."""
    most = sum(width >= room for room in _ROOM)
    across = math.ceil(expected / math.ceil(expected / most)) if items else 1
    return [(items[k : k + across], across) for k in range(0, len(items), across)]


def _band(content: list[Any], cards: int, across: int, classes: str) -> html.Div:
    behind = html.Div([html.Div(className="card") for _ in range(cards)], className="cells cards")
    return html.Div([behind, *content], className=f"band {classes}", style={"--across": across})


def _numbers(run: Run) -> dict[str, str]:
    measures = run.measures
    numbers = {name: str(measures[name]) for name in ("iterations", "nfev")}
    numbers["residual_norm"] = short(measures["residual_norm"])
    if run.truth is not None:
        numbers |= {name: short(measures[name]) for name in ("e_interior", "e_total")}
        numbers["relative_error"] = percent(measures["relative_error"])
    return numbers


def _head_slots(run: Run) -> dict[str, Any]:
    return {
        f"status-{run.method}": status(*run.outcome, run.result.message),
        f"numbers-{run.method}": [measure(name, text) for name, text in _numbers(run).items()],
    }


def _head(board: Board, run: Run, numbers: bool) -> html.Div:
    if not numbers:
        return html.Div(html.H3(method_name(run.method)), className="head plain")
    parts = [
        html.H2([method_name(run.method), board.slot(f"status-{run.method}", html.Span)]),
        board.slot(f"numbers-{run.method}", className="measures"),
    ]
    return html.Div(parts, id=f"head-{run.method}", className="head")
