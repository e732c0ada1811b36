import numpy as np
import pytest

import rtr
from rtr.studies.compare.outcome import outcome
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings


@pytest.mark.parametrize(
    ("settings", "said", "not_said"),
    [
        ({"problem": "P1"}, "Standard TR fitted the noise", "diverged"),
        ({"methods": "rtr,artr", "delta": 1e-4}, "Adaptive RTR came closest", "fitted the noise"),
        ({"methods": "rtr,rlm", "q": 0.3}, "RLM diverged", "iteration limit"),
        ({"methods": "artr", "stated": 0.5}, "stated noise too low", "stuck"),
        ({"problem": "P1", "start": 3}, "close inside the domain but stayed far off at its ends", "equally"),
        ({"delta": 100}, "start already fits", "closest"),
    ],
)
def test_the_sentence_says_what_happened(settings, said, not_said):
    sentence = outcome(run_methods(CompareSettings(**settings)))
    assert said in sentence
    assert not_said not in sentence


@pytest.mark.parametrize(("domain", "doubtful"), [((-4, 0), False), ((-1, 4), True)])
def test_a_domain_that_cannot_explain_the_data_is_not_called_a_fit(domain, doubtful):
    t = np.linspace(0.001, 0.03, 40)
    y = np.exp(-t / 0.005) + np.random.default_rng(0).normal(0, 0.005, t.size)
    found = rtr.invert(t, y, rtr.kernel_model("exp(x - t/10^s)", domain))
    assert found.doubtful is doubtful
    assert ("does not explain" in found.verdict) is doubtful


def test_a_run_that_fitted_the_noise_or_is_far_off_gets_no_tick():
    assert [run.outcome for run in run_methods(CompareSettings())] == [
        ("Reached the noise level", True),
        ("Reached the noise level", True),
        ("Fitted the noise", False),
    ]
    assert run_methods(CompareSettings("P1", start=3))[0].outcome == ("Far off at the ends", False)
