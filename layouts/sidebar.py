"""The settings that Compare and Sweep share, all of which live in the URL."""

import re

from dash import html

from layouts import ids
from layouts.controls import Form, attributes, button, folded, pair, slider
from layouts.glossary import glossary
from layouts.lessons import LESSONS
from layouts.parts import message_slot
from rtr.core.norms import NORMS
from rtr.methods import METHODS
from rtr.methods.rtr import RADIUS_RULES
from rtr.problems.paper import PROBLEMS
from rtr.studies.settings import NOISE_MODES, TYPED, Settings
from rtr.studies.sweeps import DEFAULT_SEEDS

METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
NORM_LABELS = {"default": "Method's own", **NORMS}
_VIEW = {"overlay": "0", "past": "0", "inside": "0", "iteration": "", "lesson": ""}
_SWEEP = {"vary": "delta", "values": "", "seeds": str(DEFAULT_SEEDS)}


def pretty_start(label: str) -> str:
    """The paper's 0.5e, the vector of ones times 0.5, would read as a broken number."""
    if re.fullmatch(r"-?[\d.]+e", label):
        label = f"constant {label[:-1]}"
    return label.replace("x0(", "x₀(").replace("-", "−")


def start_options() -> dict[str, dict[str, str]]:
    """For each problem, the labels of its starts."""
    paper = {
        name: {str(k): pretty_start(label) for k, label in enumerate(recipe.starts)}
        for name, recipe in PROBLEMS.items()
    }
    return paper | {TYPED: {"0": "As typed above"}}


def settings_form() -> Form:
    return Form("settings", Settings().as_text() | _VIEW | _SWEEP, pause=0.6)


def sidebar(form: Form) -> html.Aside:
    problems = {name: f"{name} · {recipe.title}" for name, recipe in PROBLEMS.items()}
    decades = {k: f"1e{k}" for k in range(-6, 0)}
    tenths = {k / 10: f"{k / 10:g}" for k in (1, 3, 5, 7, 9)}
    return html.Aside(
        [
            form.choice("problem", "Problem", problems | {TYPED: "Typed kernel…"}),
            _typed_problem(form),
            form.choice("start", "Start x₀", start_options()[form.defaults["problem"]]),
            form.choice("methods", "Methods", METHOD_LABELS, many=True),
            html.Div(
                [form.text("delta", "Noise level δ"), slider(ids.DELTA_SLIDER, "δ", (-6, -1), 0.05, decades)],
                className="dial dial-delta",
            ),
            html.Div(
                [form.text("q", "Step caution q"), slider(ids.Q_SLIDER, "q", (0.05, 0.99), 0.01, tenths)],
                className="dial dial-q",
            ),
            button("New noise", "new-noise"),
            # Here, where a note that comes and goes during a drag moves no figure.
            message_slot("settings"),
            html.Div([_more(form), _lessons(), folded("Symbols", glossary())], className="folds"),
        ],
        id="settings",
        className="sidebar stack",
        **attributes(aria_label="Settings"),
    )


def _typed_problem(form: Form) -> html.Div:
    return html.Div(
        [
            form.text("kernel", "Kernel k(t, s, x)", wide=True),
            form.text("truth", "True solution x(s)", wide=True),
            form.text("constants", "Constants", "H = 0.2, c = 3", wide=True),
            pair(form.text("a", "s from"), form.text("b", "s to")),
            pair(form.text("t_from", "t from", "as s"), form.text("t_to", "t to", "as s")),
            form.text("x0", "Start x₀(s)", "best constant", wide=True),
        ],
        className="stack typed",
    )


def _more(form: Form) -> html.Details:
    return folded(
        "More",
        pair(form.text("tau", "Stop factor τ", "method's"), form.text("n", "Grid points n")),
        pair(form.text("seed", "Noise seed"), form.text("max_iter", "Iteration limit")),
        form.choice("radius_rule", "RTR's radius rule", RADIUS_RULES),
        form.switch("exact", "Exact data (δ = 0)"),
        form.choice("norm", "Norm of a step", NORM_LABELS),
        form.text("length_scale", "Length scale ℓ of H¹ and H²"),
        pair(form.text("lower", "Lower bound", "none"), form.text("upper", "Upper bound", "none")),
        form.choice("noise", "The solver is told", NOISE_MODES),
        form.text("stated", "Told noise ÷ true noise"),
        id="more",
    )


def _lessons() -> html.Details:
    links = [
        html.A(lesson.title, href=f"/?{lesson.query}&lesson={name}", className="route")
        for name, lesson in LESSONS.items()
    ]
    return folded("Lessons", *links, id="lessons")
