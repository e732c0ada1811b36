import json
import math
from functools import cache

import pytest

import rtr
from rtr.inversion import Setup, run_setup

pytestmark = pytest.mark.filterwarnings("error")

#: Files like this one are on users' disks, so every later release must still open it.
VERSION_1 = """{
  "format": "rtr-setup", "version": 1,
  "data": {"name": "Trench", "t": [200, 400, 600, 800], "y": [-5.1, -8.2, -7.9, -4.8], "sigma": null,
           "t_label": "Distance", "y_label": "Anomaly", "credit": ""},
  "model": {"kind": "basin", "density": -1700, "unit": "m", "kernel": "-x*exp(-((t-s)/w)^2)",
            "constants": "w=200", "a": 0, "b": 1000, "start": null, "lower": null, "upper": null},
  "settings": {"methods": ["artr", "rtr"], "sigma": 0.2, "n": 16, "norm": null, "length_scale": null,
               "max_iter": 50}
}"""
FIELDS = [(name, key) for name in ("data", "model", "settings") for key in json.loads(VERSION_1)[name]]


def document(**sections):
    saved = json.loads(VERSION_1)
    return saved | {name: saved[name] | changes for name, changes in sections.items()}


@pytest.mark.parametrize("kind", ["basin", "kernel"])
def test_a_version_1_file_opens_and_solves(kind):
    inversions = run_setup(Setup.from_dict(document(model={"kind": kind})))
    assert list(inversions) == ["artr", "rtr"]
    assert inversions["artr"].converged


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saving_and_opening_changes_nothing(encoding):
    saved = json.loads(Setup.from_json(VERSION_1.encode(encoding)).to_json())
    assert saved["version"] == 2
    assert all(saved[name].items() >= document()[name].items() for name in ("data", "model", "settings"))
    assert Setup.from_dict(saved).to_dict() == saved


def test_values_may_be_as_typed_in_a_text_field():
    typed = document(
        model={"density": " −1.7e3 ", "a": "0", "b": "1 000", "start": "", "upper": " "},
        settings={"sigma": "0,2", "n": "16", "norm": "default", "length_scale": ""},
    )
    assert Setup.from_dict(typed).to_dict() == Setup.from_dict(document()).to_dict()


def test_a_typed_sigma_replaces_that_of_the_data():
    listed = {"sigma": [0.1, 0.2, 0.3, 0.4]}
    for typed, used in ((None, listed["sigma"]), (0.5, [0.5] * 4)):
        setup = Setup.from_dict(document(data=listed, settings={"sigma": typed}))
        assert run_setup(setup)["artr"].sigma.tolist() == used


@pytest.mark.parametrize(("section", "key"), FIELDS)
def test_a_value_of_the_wrong_kind_is_refused_by_name(section, key):
    is_text = key == "start" or isinstance(document()[section][key], str)
    numbers = () if is_text else (math.nan, math.inf, 10**400)
    for value in (*numbers, True, {"a": 1}, [[]], [None] * 4, "x\n" * 1000):
        with pytest.raises(ValueError, match=rf"\({section}\.{key}\)") as error:
            Setup.from_dict(document(**{section: {key: value}}))
        assert len(str(error.value).splitlines()) == 1
        assert len(str(error.value)) < 200


@cache
def solved(text):
    """Many changes leave a document as it was, and it is then solved only once."""
    return run_setup(Setup.from_json(text))


@pytest.mark.parametrize("kind", ["basin", "kernel"])
@pytest.mark.parametrize(("section", "key"), FIELDS)
def test_an_extreme_value_gives_strict_json_or_a_message(section, key, kind):
    for value in (None, 0, -1, 1e100, -1e100, 1e-100, "abc", [], [1e100, -1e100, 0, 1e-300], [1e-100] * 4):
        changed = document(model={"kind": kind}, settings={"max_iter": 5})
        changed[section][key] = value
        try:
            inversions = solved(json.dumps(changed))
        except ValueError as error:
            assert len(str(error).splitlines()) == 1
        else:
            for one in inversions.values():
                assert all(map(math.isfinite, [*one.x, *one.fit, *one.residuals, *one.sensitivity]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1.replace('"version": 1', '"version": 3'), "newer release"),
        (VERSION_1.replace('"version": 1', '"version": true'), "version"),
        (VERSION_1.replace('"settings"', '"other"'), "'settings' is missing"),
        (VERSION_1.replace('"density": -1700', '"density": "1,700"'), "ambiguous"),
        (VERSION_1.replace('"n": 16', '"n": 5000'), "from 4 to 1024"),
        (VERSION_1.replace('"b": 1000', '"b": ""'), r"model\.b\) is missing"),
        (VERSION_1[:-5], "not valid JSON at line"),
        ("[" * 5000, "not valid JSON"),
        ("[]", "not a setup"),
    ],
    ids=range(9),
)
def test_a_faulty_file_is_explained(content, cause):
    with pytest.raises(ValueError, match=cause):
        Setup.from_json(content)


def test_version_1_gives_the_result_of_the_plain_call_and_ignores_what_it_did_not_know():
    old = document(model={"regional": True}, settings={"methods": None, "leave_out": "2", "percent": 50})
    data = old["data"]
    direct = rtr.invert(data["t"], data["y"], rtr.basin_model(-1700, (0, 1000)), sigma=0.2, n=16)
    for setup in (Setup.from_dict(old), Setup.from_json(Setup.from_dict(old).to_json())):
        assert run_setup(setup)["artr"].x.tolist() == direct.x.tolist()


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        ("data", "y2", [1, 2]),
        ("data", "lines", [1, 2, 3, 4.5]),
        ("data", "header", {"angle": "wide"}),
        ("model", "baseline", "maybe"),
        ("settings", "leave_out", "7-3"),
        ("settings", "leave_out", "1-999999999"),
        ("settings", "percent", -2),
    ],
)
def test_a_wrong_field_of_version_2_is_refused_by_name(section, key, value):
    with pytest.raises(ValueError, match=rf"\({section}\.{key}\)"):
        Setup.from_dict(document(**{section: {key: value}}) | {"version": 2})


def test_lines_to_leave_out_are_kept_short():
    setup = Setup.from_dict(document(settings={"leave_out": "9 3 – 5"}) | {"version": 2})
    assert setup.leaving_out([6, 11]).to_dict()["settings"]["leave_out"] == "3-6,9,11"
