"""Lessons: preset comparisons that one click opens, each with a text that says what to look at."""

from typing import NamedTuple


class Lesson(NamedTuple):
    """A lesson's title, its settings as the query string of a link to Compare, and its explanation."""

    title: str
    query: str
    text: str


#: Every lesson, by the name that a link gives as its parameter `lesson`.
LESSONS = {
    "fit": Lesson(
        "A good fit can be a bad answer",
        "problem=P1&methods=rtr,tr",
        "Both residuals end below the τδ line, so both methods fit the data equally well. Yet standard TR "
        "swings around the true solution: its long steps, with qₖ far below q, carried noise into x.",
    ),
    "stop": Lesson(
        "Why stop early?",
        "problem=P2&methods=rtr,irgnm&past=1",
        "In the bottom row the error falls and then climbs again, while the residual hardly moves: this is "
        "semiconvergence. Press play to watch the noise enter, and see how near the stop is to "
        "the best iterate.",
    ),
    "q": Lesson(
        "What q does",
        "problem=P2&methods=rtr,rlm&q=0.3",
        "With q this low, RLM must remove most of the residual in each step and is thrown off, while RTR's "
        "trust region protects it. Drag q up to 0.8: the steps shorten and multiply, and RLM settles too.",
    ),
    "norm": Lesson(
        "The norm decides the ends",
        "problem=P1&start=2&methods=rtr,artr",
        "RTR leaves both ends stuck near the start, because in the Euclidean norm they move half as far as "
        "the rest. Under More, set the norm to H²: RTR then loses the spikes too, so the cure is the norm.",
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
        "Edges solves again and again, each time in a norm that lets x jump where the last result was "
        "steep. Press play to watch them sharpen. On a smooth x, it would invent steps.",
    ),
}
