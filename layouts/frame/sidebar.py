"""The settings that Compare and Sweep share, all of which live in the link."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from dash import dcc, html

from layouts import ids
from layouts.compare.lessons import LESSONS
from layouts.shared.controls import Form, attributes, button, choices, folded, pair, slider
from layouts.shared.glossary import glossary
from layouts.shared.parts import message_slot, visit
from rtr.cases.fields import as_text
from rtr.methods.base import PAPER_TAU, paper_q
from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.studies.compare.settings import (
    DEFAULTS,
    TYPED,
    TYPED_FIELDS,
    CompareSettings,
    View,
    named_problem,
    read_setting,
    usual_for,
)
from rtr.studies.sweep.sweeps import Variation

#: In a link's place of a problem: the measurement that "Your data" has handed over.
MEASURED = "data"
SWITCHES = ("overlay", "own_axes", "past")
_FOLDS = {ids.LESSONS: "Lessons", ids.SYMBOLS: "Symbols"}
#: These have a place of their own. Any other setting goes to the end of "More".
_PLACED = (
    "problem",
    "start",
    "methods",
    "delta",
    "q",
    "tau",
    "n",
    "seed",
    "max_iter",
    "exact",
    *TYPED_FIELDS,
)
_USUAL_DECADES = (-6, -1)


def link_defaults() -> dict[str, str]:
    """What a link may hold, and what it means by leaving that out. `n` follows the problem."""
    return CompareSettings().as_text() | Variation().as_text() | View().as_text() | {"n": "", ids.PIN: ""}


class Usual(NamedTuple):
    """What the other controls show for a problem."""

    kind: str
    starts: dict[str, str]
    delta: str
    n: str
    decades: tuple[int, int]

    @property
    def marks(self) -> dict[int, str]:
        return {k: f"1e{k}" for k in range(self.decades[0], self.decades[1] + 1)}

    @property
    def noise_label(self) -> str:
        return "Noise level σ" if self.kind == MEASURED else CompareSettings.declared()["delta"].words.label


def usual(problem: str, noise: str = "") -> Usual:
    """`noise` is the level in the link, which for a measurement is all that is known here."""
    if problem == MEASURED:
        with suppress(ValueError):
            return Usual(
                MEASURED, {"0": "The model's"}, noise, "", _around(read_setting("delta", noise), 2, 2)
            )
        return Usual(MEASURED, {"0": "The model's"}, "", "", _USUAL_DECADES)
    own = usual_for(problem)
    delta, n = as_text(own["delta"]), as_text(own["n"])
    if problem == TYPED:
        return Usual(TYPED, {"0": "As typed above"}, delta, n, _USUAL_DECADES)
    made = named_problem(problem, own["n"])
    starts = {str(k): title for k, title in enumerate(made.start_titles or made.start_labels)}
    kind = "sized" if CATALOGUE[problem].n else "fixed"
    if made.measured:
        level = own["delta"] or 0.01 * math.sqrt(float((abs(made.y) ** 2).sum()))
        return Usual(f"{kind} measured", starts, delta, n, _around(level, 2, 2))
    return Usual(kind, starts, delta, n, _around(own["delta"], 4, 1))


def settings_form(values: Mapping[str, str]) -> Form:
    """A link that names no problem opens on the user's first, if there is one."""
    first = next((name for name, entry in CATALOGUE.items() if entry.group == OWN), DEFAULTS["problem"])
    return Form({"problem": first, **values}, CompareSettings, Variation, View)


def sidebar(form: Form, is_sweep: bool, **extra: Any) -> html.Aside:
    is_measured = form.text("problem") == MEASURED and not is_sweep
    problem = MEASURED if is_measured else form.clean("problem")
    own, start = usual(problem, form.values.get("delta", "")), str(form.clean("start"))
    if start not in own.starts:
        form.complaints.append(
            f"The start must be below {len(own.starts)} for this problem. Showing 0 instead."
        )
    delta = form.control("delta", value=form.values.get("delta", own.delta), placeholder="as given")
    delta.children[0].children = own.noise_label
    low, high = own.decades
    tenths = {k / 10: f"{k / 10:g}" for k in (1, 3, 5, 7, 9)}
    controls = [
        form.control("problem", options=problem_options(is_measured), value=problem),
        html.Div(
            typed_fields(form) if problem == TYPED else None, id=ids.TYPED_FIELDS, className="stack typed"
        ),
        form.control("start", options=own.starts, value=start if start in own.starts else "0"),
        form.control("methods"),
        _dial("delta", delta, "δ", min=low, max=high, step=0.05, marks=own.marks, value=high - 1),
        _dial(
            "q",
            form.control("q", placeholder=blank_q(form.text("tau"))),
            "q",
            min=0.05,
            max=0.99,
            step=0.01,
            marks=tenths,
            value=0.5,
        ),
        button("New noise", ids.NEW_NOISE),
        # Here, where a note that comes and goes during a drag moves no figure.
        message_slot(ids.NOTES),
        html.Div(
            [
                _more(form, own),
                *(folded(title, id=name, inner=ids.inside(name)) for name, title in _FOLDS.items()),
            ],
            className="folds",
        ),
        dcc.Store(id=ids.USUAL, data={"delta": own.delta, "n": own.n, "typed": problem == TYPED}),
        dcc.Store(id=ids.SETTINGS_LINK, data=_link(form, is_sweep)),
    ]
    labels = attributes(aria_label="Settings", data_kind=own.kind, **extra)
    return html.Aside(controls, id=ids.SIDEBAR, className="sidebar stack", **labels)


def problem_options(with_measurement: bool) -> list[dict[str, Any]]:
    """By group, the user's own first. A heading is an option that cannot be chosen."""
    groups: dict[str, dict[str, str]] = {OWN: {MEASURED: "Your data"} if with_measurement else {}}
    for name, entry in CATALOGUE.items():
        groups.setdefault(entry.group, {})[name] = entry.title
    groups["A formula"] = {TYPED: "Typed kernel…"}
    options = []
    for group, titles in groups.items():
        if titles:
            options += [{"label": group, "value": f"— {group}", "disabled": True}, *choices(titles)]
    return options


def blank_q(tau: Any) -> str:
    """A blank q follows τ."""
    try:
        return f"{paper_q(read_setting('tau', tau) or PAPER_TAU):.3f}"
    except ValueError:
        return blank_q(None)


def _link(form: Form, is_sweep: bool) -> dict[str, Any]:
    """`names` are the settings that a request holds. `opened` stands in for controls not mounted."""
    own = list(Variation.declared()) if is_sweep else [*SWITCHES, ids.PIN]
    return {
        "names": [*CompareSettings.declared(), *own],
        "opened": CompareSettings().as_text() | {"n": ""} | dict(form.values),
        "visit": visit(),
        "isSweep": is_sweep,
    }


def _around(level: float | None, below: int, above: int) -> tuple[int, int]:
    if not level:
        return _USUAL_DECADES
    exponent = round(math.log10(level))
    return exponent - below, exponent + above


def _dial(name: str, field: html.Div, label: str, **scale: Any) -> html.Div:
    """A text field and a slider for one setting; assets/requests.js keeps them in step."""
    return html.Div([field, slider(ids.slider(name), label, **scale)], className=f"dial dial-{name}")


def typed_fields(form: Form) -> list[html.Div]:
    return [
        *map(form.control, ("kernel", "truth", "constants")),
        pair(form.control("a"), form.control("b")),
        pair(form.control("t_from"), form.control("t_to")),
        form.control("x0"),
    ]


def _more(form: Form, own: Usual) -> html.Details:
    """It begins with the controls that callbacks write to."""
    return folded(
        "More",
        pair(form.control("tau"), form.control("n", value=form.values.get("n", ""), placeholder=own.n)),
        pair(form.control("seed"), form.control("max_iter")),
        form.control("exact"),
        html.Div(id=ids.inside(ids.MORE), className="stack"),
        id=ids.MORE,
    )


def fold_content(fold: str, values: Mapping[str, str]) -> Any:
    """Made when the fold first opens, since every mounted component slows each of Dash's updates."""
    if fold == ids.SYMBOLS:
        return glossary()
    if fold == ids.LESSONS:
        return [dcc.Link(one.title, href=f"./?{one.query}&lesson={name}") for name, one in LESSONS.items()]
    form = settings_form(values)
    rest = {name: form.control(name) for name in CompareSettings.declared() if name not in _PLACED}
    rest["lower"] = pair(rest["lower"], rest.pop("upper"))
    return list(rest.values())
