"""Lessons: preset comparisons that one click opens, each with a text that says what to look at.

The first four are the sections of docs/tutorial.md.
"""

from typing import NamedTuple

from dash import dcc


class Lesson(NamedTuple):
    """A lesson's title, its settings as the query string of a link to Compare, and its explanation."""

    title: str
    query: str
    text: str


#: Every lesson in the order of teaching, by the name that a link gives as its parameter `lesson`.
LESSONS = {
    "fit": Lesson(
        "A good fit can be a bad answer",
        "problem=P2&methods=rtr,rlm,tr",
        "Every residual ends below the dashed line τδ, so the methods fit the data equally well. Yet "
        "standard TR oscillates around the true solution. The data cannot tell the two curves apart: the "
        "problem is ill-posed. Press Play to see each method's path.",
    ),
    "stop": Lesson(
        "Why stop early?",
        "problem=P2&methods=rtr,irgnm&past=1",
        "These runs go on past their stop at ‖r‖ ≤ τδ, the discrepancy principle. In the bottom row the "
        "error falls and then climbs again, while the residual hardly moves. This is called "
        "semiconvergence. Press Play to watch the noise enter the solution.",
    ),
    "delta": Lesson(
        "What δ does",
        "problem=P2&methods=rtr,rlm&delta=1e-4",
        "δ is the size of the noise, and also sets where a run stops. Drag δ from 1e-4 up to 1e-2, and watch "
        "the errors: with a hundred times more noise, they are only a few times larger. In an ill-posed "
        "problem, better data improve the answer only slowly.",
    ),
    "q": Lesson(
        "What q does",
        "problem=P2&methods=rtr,rlm&q=0.3",
        "q is the share of the residual that a step should leave. With q this low, RLM must remove most of "
        "the residual in each step, and diverges. RTR survives because it limits the length of its steps. "
        "Drag q up to 0.8: the steps become short and many, and RLM finds the solution too.",
    ),
    "norm": Lesson(
        "What the norm does",
        "problem=P1&start=2&methods=rtr,artr",
        "RTR measures its steps in the Euclidean norm, in which the two ends of x move only half as far as "
        "the rest. Adaptive RTR uses H², a norm that favours smooth steps. Under More, set the norm to H²: "
        "RTR then loses its spikes too.",
    ),
    "jump": Lesson(
        "Finding a jump",
        "problem=P4&start=1&methods=rtr,artr,bayes&delta=1e-4",
        "RTR and adaptive RTR fit the data with a smooth slope, since their norms favour one. Bayes weighs "
        "smooth priors against priors with jumps, and the data choose a step. Drag δ up: the band widens "
        "as the data say less about where the jump is.",
    ),
    "edges": Lesson(
        "Keeping edges sharp",
        "problem=deblurring&methods=rtr,artr,edges",
        "All three fit the blurred data, but RTR and adaptive RTR round the shapes off and add ripples. "
        "The method Edges solves several times, each time in a norm that lets x jump where the last result "
        "was steep. Press Play to watch the shapes sharpen. On a smooth x, it would invent steps.",
    ),
}


def numbered_title(name: str) -> str:
    """Return a lesson's title after its number, such as "2. Why stop early?"."""
    return f"{list(LESSONS).index(name) + 1}. {LESSONS[name].title}"


def lesson_link(name: str, text: str) -> dcc.Link:
    """Return a link that opens the lesson `name`."""
    return dcc.Link(text, href=f"./?{LESSONS[name].query}&lesson={name}")
