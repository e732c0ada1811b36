"""A panel: a plotly figure with one pair of axes, which carries the text that describes it.

The text is stored in the panel's `layout["meta"]`. It thus goes to the browser and back with the figure,
and an export needs nothing but the figure. The keys are:

caption               the line above the panel, such as "Solution (off the scale)"
name                  the bare caption and what is shown, as in "Solution: RTR on P2"; for screen readers too
subject               what is plotted against what; the dashboard resets a zoom when this changes
title, subtitle       the heading of the panel when it is exported alone
file                  the name of the exported file, without extension
method, outcome       for a panel of a single run, its method's label and how it ended; otherwise empty
numbers               if present, lines of text on the plain numbers in x, which an export puts below it
caption_names_method  whether the caption begins with that label
"""

import html
from dataclasses import dataclass, replace
from typing import Any, Self

from rtr.studies.export import file_stem

#: A plotly figure as a dict, with the keys "data" (its traces) and "layout".
Figure = dict[str, Any]
#: A plotly trace as a dict: one curve, set of markers or heat map.
Trace = dict[str, Any]
#: A plotly axis as a dict, as stored under "xaxis" or "yaxis" in a layout.
Axis = dict[str, Any]


@dataclass(frozen=True)
class FigureDescription:
    """The plain text that describes one or more related panels when they are exported."""

    #: What is shown, for the title, such as "RTR and RLM on P2".
    subject: str
    #: The line under the title, which lists the settings, such as "δ = 0.01, n = 64, seed 0".
    parameters: str
    #: The parts from which file names are joined, such as ("P2", "rtr-rlm", "delta-0.01").
    file_parts: tuple[str, ...]
    #: The label of the method, if a single run is shown; otherwise empty.
    method: str = ""
    #: How the run ended, such as "diverged", if a single run is shown; otherwise empty.
    outcome: str = ""

    def of_field(self, name: str | None) -> Self:
        """Return the description of a panel that shows only the field `name` of x. None means all of x."""
        if name is None:
            return self
        return replace(self, subject=f"{self.subject} ({name})", file_parts=(*self.file_parts, name))

    def file(self, *suffixes: str) -> str:
        """Return a file name without extension, joined from `file_parts` and `suffixes`."""
        return file_stem(*self.file_parts, *suffixes)


def make_panel(
    description: FigureDescription,
    caption: str,
    file_suffix: str,
    traces: list[Trace],
    x_axis: Axis,
    y_axis: Axis,
    *,
    qualifier: str = "",
    **layout: Any,
) -> Figure:
    """Return a panel of the traces and axes, with its descriptive text in `layout["meta"]`.

    `qualifier` is appended to the caption, as in "Picard plot" + "at k = 5", but not to the panel's name,
    since it may change with the settings. `layout` holds further entries of the plotly layout.
    """
    full_caption = f"{caption} {qualifier}" if qualifier else caption
    title = f"{full_caption}: {description.subject}"
    meta = {
        "caption": full_caption,
        "name": f"{caption}: {description.subject}",
        "subject": f"{description.subject}, {x_axis['title']['text']}",
        "title": f"{title} — {description.outcome}" if description.outcome else title,
        "subtitle": description.parameters,
        "file": description.file(file_suffix),
        "method": description.method,
        "outcome": description.outcome,
        "caption_names_method": False,
    }
    return {"data": traces, "layout": {"xaxis": x_axis, "yaxis": y_axis, "meta": meta, **layout}}


def caption_with_method(panel: Figure, suffix: str) -> None:
    """Replace the caption of a panel that shows a single run by its method's label followed by `suffix`."""
    meta = panel["layout"]["meta"]
    meta |= {"caption": meta["method"] + suffix, "caption_names_method": True}


def escape_markup(text: str) -> str:
    """Return the text escaped so that plotly shows it literally, and not as HTML, LaTeX or a template."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")
