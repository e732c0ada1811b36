"""Sends a `FigureArea`, a page's graphs and texts, to the browser, leaving out what it already shows.

The browser keeps checksums of what it shows in a store, which a callback gets as its state. If the area's
structure has changed, all its components are replaced. Otherwise only the changed texts and traces are sent.
"""

import json
import marshal
import zlib
from collections.abc import Mapping
from typing import Any

from dash import ALL, Output, Patch, ctx, no_update

from callbacks.transport.gate import Updates
from layouts import ids
from layouts.ids import Channel
from layouts.shared.figure_area import FigureArea
from rtr.figures.shared.panel import Figure


def outputs(channel: Channel) -> dict[str, Output]:
    """Return the named outputs that a callback must declare in order to return the result of `update`."""
    graphs = ids.graph(channel.name, ALL)
    return {
        "area": Output(channel.figures, "children"),
        "figures": Output(graphs, "figure"),
        "animate": Output(graphs, "animate"),
        "texts": Output(ids.text(channel.name, ALL), "children"),
        "checksums": Output(channel.checksums, "data"),
    }


def update(
    area: FigureArea, previous: Any, other_outputs: Mapping[str, Any] = {}, freeze_axes: bool = False
) -> Updates:
    """Return the values of the callback's outputs that make the browser show `area`.

    `previous` is the browser's store of checksums of what it shows. `other_outputs` are values for further
    named outputs, which are likewise sent only if they have changed. With `freeze_axes`, curves are updated
    but the axes keep their ranges.
    """
    graph_keys = [output["id"]["graph"] for output in ctx.outputs_grouping["figures"]]
    text_keys = [output["id"]["text"] for output in ctx.outputs_grouping["texts"]]
    current: dict[str, Any] = {
        "structure": checksum([area.structure, list(area.texts)]),
        "figures": {key: _figure_checksums(figure) for key, figure in area.figures.items()},
        "texts": {key: checksum(content) for key, content in {**area.texts, **other_outputs}.items()},
    }
    has_same_structure = isinstance(previous, dict) and previous.get("structure") == current["structure"]
    if not has_same_structure or set(graph_keys) != set(area.figures):
        return {"area": area.build(), "checksums": current, **other_outputs}

    figures, animate = [], []
    for key in graph_keys:
        old, new = previous["figures"][key], current["figures"][key]
        if freeze_axes:
            new["layout"] = old["layout"]
        keeps_layout = old["layout"] == new["layout"]
        figure = _patch(area.figures[key], old, new) if keeps_layout else area.figures[key]
        figures.append(figure)
        if figure is no_update:
            new["animated"] = old["animated"]
            animate.append(no_update)
        else:
            # plotly's animation moves curves quickly, but changes neither the axes nor the kinds of traces.
            new["animated"] = keeps_layout and old["trace_kinds"] == new["trace_kinds"] and new["can_animate"]
            animate.append(no_update if new["animated"] and old["animated"] else new["animated"])
    changed = {key for key, number in current["texts"].items() if previous["texts"].get(key) != number}
    return {
        "figures": figures,
        "animate": animate,
        "texts": [area.texts[key] if key in changed else no_update for key in text_keys],
        "checksums": current,
        **{name: content for name, content in other_outputs.items() if name in changed},
    }


def checksum(value: Any) -> int:
    """Return the CRC-32 of `value`, which may contain Dash components."""
    try:
        # Several times faster than JSON for numbers. Format 2 depends on values only, not on identity.
        return zlib.crc32(marshal.dumps(value, 2))
    except ValueError:  # it holds more than plain data
        return zlib.crc32(json.dumps(value, default=lambda component: component.to_plotly_json()).encode())


def _figure_checksums(figure: Figure) -> dict[str, Any]:
    """Return what the browser stores about a figure: a checksum of each part that can be sent separately.

    Two flags go with those: whether plotly can animate all the traces, which it can if they are scatter
    traces, and whether the graph's property `animate` has been set.
    """
    layout, traces = figure["layout"], figure["data"]
    return {
        "layout": checksum({name: part for name, part in layout.items() if name != "meta"}),
        "meta": checksum(layout["meta"]),
        "traces": [checksum(trace) for trace in traces],
        "trace_kinds": checksum([(list(trace), trace.get("mode"), trace.get("xaxis")) for trace in traces]),
        "can_animate": all("type" not in trace for trace in traces),
        "animated": False,
    }


def _patch(figure: Figure, old: Mapping[str, Any], new: Mapping[str, Any]) -> Any:
    """Return a `Patch` with the figure's `layout.meta` and changed traces, or `no_update` if none differ.

    `old` holds the checksums of the figure that the browser shows, and `new` those of `figure`.
    """
    if (old["traces"], old["meta"]) == (new["traces"], new["meta"]):
        return no_update
    patch = Patch()
    patch["layout"]["meta"] = figure["layout"]["meta"]
    if old["trace_kinds"] != new["trace_kinds"]:
        patch["data"] = figure["data"]
        return patch
    for k, (before, after) in enumerate(zip(old["traces"], new["traces"], strict=True)):
        if before != after:
            patch["data"][k] = figure["data"][k]
    return patch
