import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rtr.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from rtr.models.typed.formula import differentiate, parse, parse_constants
from rtr.models.typed.formula.operations import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(
    derandomize=True,
    deadline=None,
    max_examples=300,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x - 4/8", 6.5),
        ("x - 1 - 1", 1),
        ("12/x/2", 2),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("−x² × 2", -18),
        ("x⁻¹", 1 / 3),
        ("x(s) * 1.5e-1 + .5", 0.95),
        ("ln(e^x) + cos(pi)", 2),
        ("max(1, x, 2) + min(x, 0)", 3),
        ("step(x-3) + sign(-x) + abs(-x)", 3),
        ("(2 < x < 4) + (4 < x < 5) + (x >= 3)", 2),
        ("9^9^9^9", math.inf),
        ("1/(x-3)", math.inf),
    ],
)
def test_formulas_mean_what_they_do_in_mathematics(text, expected):
    assert parse(text, "sx")(x=3.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("exp(x - t/10^q)", 14, "unknown name 'q'"),
        ("2x", 2, "operator is missing"),
        ("exp(x", 4, "never closed"),
        ("x)", 2, "closes nothing"),
        ("x +", 4, "formula ends"),
        ("x * * t", 5, "found '*'"),
        ("0,5*x", 2, "decimals with a point"),
        ("Exp(x)", 1, "did you mean exp"),
        ("t(x+1)", 1, "not a function"),
        ("sin x", 1, "is a function"),
        ("1 + sin(x, t)", 5, "takes 1 argument"),
        ("x*1e999", 3, "too large"),
        ("x.real", 2, "no meaning"),
        ("__import__('os')", 1, "unknown function"),
    ],
)
def test_an_error_names_the_cause_and_points_at_the_place(text, place, cause):
    with pytest.raises(ValueError, match=f"character {place}:") as error:
        parse(text, "tsx")
    assert cause in str(error.value)
    assert f"{text[: place - 1]}▸{text[place - 1 :]}" in str(error.value)


@pytest.mark.parametrize("opening", ["(", "sin("])
def test_depth_is_limited(opening):
    assert parse(opening * MAX_FORMULA_DEPTH + "x" + ")" * MAX_FORMULA_DEPTH, "x")(x=0.0) == 0
    with pytest.raises(ValueError, match=f"limit is {MAX_FORMULA_DEPTH}"):
        parse(opening * 90 + "x" + ")" * 90, "x")


def test_length_is_limited_and_the_longest_product_has_its_derivative():
    factors = MAX_FORMULA_LENGTH // 2
    assert differentiate(parse("*".join("x" * factors), "x"), "x")(x=1.0) == factors
    with pytest.raises(ValueError, match=f"limit is {MAX_FORMULA_LENGTH}"):
        parse("*".join("x" * (factors + 1)), "x")


def calls():
    for name, operation in FUNCTIONS.items():
        inner = "1+x^2" if name == "acosh" else "x^2"
        yield f"{name}({inner}, 1-x/2)" if len(operation.partials) == 2 else f"{name}({inner})"


@pytest.mark.parametrize("text", [*calls(), "x^x", "2^x/(1+x)", "-x*x - (1-x)^3", "x*(x>0.5)"])
def test_derivatives_agree_with_central_differences(text):
    formula, x, h = parse(text, "x"), np.array([0.3, 0.6, 0.9]), 1e-6
    expected = (formula(x=x + h) - formula(x=x - h)) / (2 * h)
    np.testing.assert_allclose(differentiate(formula, "x")(x=x), expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("typed", ["H=0.2, c=5*H", "H = 0.2; c = max(1, H),", "H=.2 c=1", {"H": 0.2, "c": 1}])
def test_constants_may_be_typed_or_mapped(typed):
    assert parse_constants(typed) == {"H": 0.2, "c": 1.0}


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("0.2", "name=value"),
        ("H=", "empty"),
        ("x=1", "variable"),
        ("a=1, a=2", "twice"),
        ("a=1/0", "finite"),
        ("a=0,5", "point"),
        ({"a b": 1}, "not a name"),
        (5, "text"),
    ],
)
def test_bad_constants_are_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_constants(typed)


pieces = st.sampled_from([*"tsx+-*/^(),.<=> 019e²−", "**", "exp(", "max(", "log(", "pi", "1e308"])


@quick
@given(st.text(max_size=30) | st.lists(pieces, max_size=12).map("".join))
def test_any_text_gives_a_formula_or_a_one_line_error(text):
    try:
        formula = parse(text, "tsx")
    except ValueError as error:
        assert str(error).startswith("Formula")
        assert len(str(error).splitlines()) == 1
    else:
        for each in (formula, differentiate(formula, "x")):
            assert isinstance(each(t=0.0, s=-1.0, x=2.0), float)


def combine(children):
    operations = st.sampled_from([("+", np.add), ("-", np.subtract), ("*", np.multiply)])
    binary = st.builds(
        lambda op, a, b: (f"({a[0]} {op[0]} {b[0]})", op[1](a[1], b[1])), operations, children, children
    )
    return binary | children.map(lambda a: (f"sin({a[0]})", np.sin(a[1])))


@quick
@given(
    st.recursive(
        st.sampled_from([("x", 0.7 + 1e-30j), ("1", 1), ("0", 0), ("2.5", 2.5)]), combine, max_leaves=10
    )
)
def test_values_and_derivatives_agree_with_complex_arithmetic(case):
    text, value = case
    formula = parse(text, "x")
    assert formula(x=0.7) == pytest.approx(value.real, abs=1e-9)
    assert differentiate(formula, "x")(x=0.7) == pytest.approx(value.imag * 1e30, abs=1e-9)
