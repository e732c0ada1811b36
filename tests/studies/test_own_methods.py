import numpy as np
import pytest

import rtr
from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.studies.compare.inside import snapshot
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings

pytestmark = pytest.mark.usefixtures("registries_as_they_were")


def method_for_ratio(ratio):
    class Reducing(Method):
        """Each step leaves a fixed share of the linearized residual.

        It has no trust region.
        """

        def propose(self, model):
            return model.for_ratio(ratio)

        def accepted(self, model, step, rho):
            pass

    return Reducing


def test_a_class_put_into_the_registry_is_labelled_by_its_name_and_docstring():
    METHODS["mine"] = method_for_ratio(0.8)
    assert "Reducing" in rtr.compare("P3", methods=["mine", "rtr"]).figure().to_json()
    assert METHODS["mine"].description == "Each step leaves a fixed share of the linearized residual."


def test_compare_takes_classes_and_keeps_two_of_one_name_apart():
    results = rtr.compare("P3", methods=["rtr", method_for_ratio(0.7), method_for_ratio(0.9)]).results
    assert list(results) == ["rtr", "reducing", "reducing_2"]
    assert [results[name].trials[0].q for name in list(results)[1:]] == pytest.approx([0.7, 0.9], abs=0.01)


def test_a_class_that_is_defined_again_replaces_the_earlier_one():
    for ratio in (0.7, 0.9):
        results = rtr.compare("P3", methods=method_for_ratio(ratio)).results
        assert results["reducing"].trials[0].q == pytest.approx(ratio, abs=0.01)


def test_a_subclass_of_rtr_is_solved_again_when_the_radius_rule_changes():
    METHODS["mine"] = type("Mine", (METHODS["rtr"],), {})
    for rule in ("mu", "algorithm"):
        original, mine = run_methods(CompareSettings("P3", methods="rtr,mine", radius_rule=rule))
        np.testing.assert_array_equal(mine.result.x, original.result.x)


def test_the_filter_factors_of_a_subclass_of_landweber_explain_its_step():
    METHODS["mine"] = type("Mine", (METHODS["landweber"],), {})
    (run,) = run_methods(CompareSettings("P3", methods="mine", max_iter=2))
    found = snapshot(run, 1)
    length = np.linalg.norm(found.filter_factors * found.coefficients / found.values)
    assert length == pytest.approx(run.steps[1].step_norm, rel=1e-6)


def test_sweep_takes_a_class():
    runs = rtr.sweep("P3", values=[0.01], seeds=1, methods=[method_for_ratio(0.8), "rlm"])
    assert sorted(runs["method"]) == ["reducing", "rlm"]


@pytest.mark.parametrize(("methods", "cause"), [([Method], "and propose"), ([int], "one or more of")])
def test_a_class_that_is_no_method_is_refused(methods, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.compare("P3", methods=methods)
