"""The meaning of each symbol and abbreviation, for tooltips and for the sidebar's section "Symbols"."""

from functools import lru_cache
from typing import Any

from dash import html

#: The symbol and the explanation of each setting, computed quantity and method of the paper, by its name. In
#: a symbol, "_" starts a subscript.
SYMBOLS = {
    "forward": ("F, y", "The forward map and the noisy data. The problem is to find x with F(x) = y."),
    "x": ("x, x†", "The unknown, and the true solution nearest to the result."),
    "start": ("x_0", "The start: where every method begins. It is drawn dotted."),
    "delta": ("δ", "The noise level: the length of the noise vector that is added to the exact data."),
    "residual_norm": ("‖r‖", "The size of the residual r = F(x) − y: how badly x fits the data."),
    "tau": ("τ", "The safety factor of the discrepancy principle, which stops a run once ‖r‖ ≤ τδ."),
    "q": ("q", "The step caution: the share of the residual that a step should leave. Near 1: short steps."),
    "ratio": ("q_k", "The share that step k leaves in the linearized problem. The q-condition is qₖ ≥ q."),
    "rtr": ("RTR", "The regularizing trust-region method. It limits its steps so that qₖ stays near q."),
    "rlm": ("RLM", "The regularizing Levenberg-Marquardt method. It damps each step so that qₖ = q."),
    "tr": ("TR", "The standard trust-region method. It takes the longest steps it can, and ignores q."),
    "iterations": ("it", "Iterations: the steps that were accepted."),
    "nfev": ("nf", "Evaluations of F: one at the start, and one for each trial step."),
    "cf": ("cf", "Matrix factorizations per iteration."),
    "e_interior": ("e_I", "The largest error |x − x†| at the interior grid points."),
    "e_total": ("e_T", "The largest error |x − x†| at all grid points, the two ends included."),
    "relative_error": (
        "error",
        "The relative error ‖x − x†‖₂ / ‖x†‖₂, which the sentence at the top quotes.",
    ),
    "n": ("n", "The number of grid points, and of data points."),
    "radius": ("Δ, μ", "The trust radius, the longest step allowed. The paper's rule is Δ = μ‖r‖."),
    "damping": ("λ", "The damping of a step p, which solves (JᵀJ + λI)p = −Jᵀr. J is F's Jacobian."),
    "singular": ("σ_i, u_i", "J's singular values and left singular vectors. Small σᵢ amplify noise."),
    "l_curve": (
        "L-curve",
        "‖xₖ − x₀‖ in the H¹ norm against ‖rₖ‖. Past its corner, x grows or roughens to fit the noise.",
    ),
    "sigma": ("σ", "The standard deviation of a data point. When it is given, r is divided by it."),
    "length_scale": ("ℓ", "Smooth norms penalize detail finer than this share of the domain."),
}


def _typeset(symbols: str) -> list[Any]:
    """Return comma-separated symbols, such as "σ_i, u_i", as Dash children with real subscripts."""
    pieces: list[Any] = []
    for symbol in symbols.split(", "):
        letter, _, subscript = symbol.partition("_")
        pieces += [", ", letter, *([html.Sub(subscript)] if subscript else [])]
    return pieces[1:]


@lru_cache(maxsize=512)  # making a component is slow, and the same numbers come up again and again
def labelled_number(name: str, text: str) -> html.Span:
    """Return the number `text` with the symbol of the quantity `name` above it, and a tooltip.

    The style sheet draws the symbol from attributes, which leaves fewer components to update in a drag.
    """
    symbol, meaning = SYMBOLS[name]
    letter, _, subscript = symbol.partition("_")
    parts: dict[str, Any] = {"data-symbol": letter, "data-subscript": subscript}
    return html.Span(text, title=meaning, **parts)


def column_heading(name: str) -> html.Th:
    """Return a table heading with the symbol of the quantity `name`, and its meaning as a tooltip."""
    symbols, meaning = SYMBOLS[name]
    return html.Th(_typeset(symbols), title=meaning, scope="col")


def glossary() -> html.Dl:
    """Return a list of all symbols with their meanings."""
    entries = [(html.Dt(_typeset(symbols)), html.Dd(meaning)) for symbols, meaning in SYMBOLS.values()]
    return html.Dl([part for entry in entries for part in entry], className="glossary")
