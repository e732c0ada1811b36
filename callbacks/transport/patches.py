"""Sends a board to the browser: whole when its shape is new, and otherwise only what has changed."""

import json
import marshal
import zlib
from collections.abc import Mapping
from typing import Any

from dash import ALL, Output, Patch, ctx, no_update

from layouts import ids
from layouts.ids import Channel
from layouts.shared.board import Board
from rtr.figures.shared.base import Figure


def outputs(channel: Channel) -> dict[str, Output]:
    graphs = ids.graph(channel.name, ALL)
    return {
        "board": Output(channel.board, "children"),
        "figures": Output(graphs, "figure"),
        "animate": Output(graphs, "animate"),
        "slots": Output(ids.slot(channel.name, ALL), "children"),
        "drawn": Output(channel.drawn, "data"),
    }


def update(board: Board, drawn: Any, words: Mapping[str, Any] = {}, hold: bool = False) -> dict[str, Any]:
    """Values for `outputs`, and for those of the further outputs in `words` that have changed.

    `drawn` holds checksums of what the browser shows. With `hold`, its axes stay as they are.
    """
    graphs = [output["id"]["graph"] for output in ctx.outputs_grouping["figures"]]
    slots = [output["id"]["slot"] for output in ctx.outputs_grouping["slots"]]
    now: dict[str, Any] = {
        "shape": checksum([board.shape, list(board.slots)]),
        "figures": {key: _checksums(figure) for key, figure in board.figures.items()},
        "slots": {key: checksum(content) for key, content in (board.slots | dict(words)).items()},
    }
    if not isinstance(drawn, dict) or drawn.get("shape") != now["shape"] or set(graphs) != set(board.figures):
        idle = {"figures": graphs, "animate": graphs, "slots": slots}
        unchanged = {name: [no_update] * len(keys) for name, keys in idle.items()}
        return {"board": board.frame(), "drawn": now, **unchanged, **words}
    figures, animate = [], []
    for key in graphs:
        old, new = drawn["figures"][key], now["figures"][key]
        if hold:
            new["axes"] = old["axes"]
        keeps_axes = old["axes"] == new["axes"]
        figures.append(_patch(board.figures[key], old, new) if keeps_axes else board.figures[key])
        moves = keeps_axes and old["styles"] == new["styles"] and new["movable"]
        new["animated"] = old["animated"] if figures[-1] is no_update else moves
        animate.append(no_update if figures[-1] is no_update or (moves and old["animated"]) else moves)
    changed = {key for key, number in now["slots"].items() if drawn["slots"].get(key) != number}
    return {
        "board": no_update,
        "figures": figures,
        "animate": animate,
        "slots": [board.slots[key] if key in changed else no_update for key in slots],
        "drawn": now,
        **{name: content for name, content in words.items() if name in changed},
    }


def checksum(value: Any) -> int:
    return zlib.crc32(json.dumps(value, default=_properties).encode())


def _properties(component: Any) -> dict[str, Any]:
    """Those that ours use, which is several times quicker than `to_plotly_json`."""
    return {name: getattr(component, name, None) for name in ("children", "className", "style", "title")}


def _packed(part: Any) -> Any:
    is_curve = isinstance(part, list) and part and type(part[0]) is float
    return zlib.crc32(marshal.dumps(part, 2)) if is_curve else part


def _checksums(figure: Figure) -> dict[str, Any]:
    layout, traces = figure["layout"], figure["data"]
    return {
        "axes": checksum({name: part for name, part in layout.items() if name != "meta"}),
        "meta": checksum(layout["meta"]),
        # Writing out a trace's numbers as JSON would be slow.
        "traces": [checksum({name: _packed(part) for name, part in trace.items()}) for trace in traces],
        "styles": checksum([(list(trace), trace.get("mode"), trace.get("xaxis")) for trace in traces]),
        # plotly can move only curves and markers without a redraw.
        "movable": all("type" not in trace for trace in traces),
        "animated": False,
    }


def _patch(figure: Figure, old: Mapping[str, Any], new: Mapping[str, Any]) -> Any:
    if (old["traces"], old["meta"]) == (new["traces"], new["meta"]):
        return no_update
    patch = Patch()
    patch["layout"]["meta"] = figure["layout"]["meta"]
    if old["styles"] != new["styles"]:
        patch["data"] = figure["data"]
        return patch
    for k, (before, after) in enumerate(zip(old["traces"], new["traces"], strict=True)):
        if before != after:
            patch["data"][k] = figure["data"][k]
    return patch
