"""What users have written or stored against a release must keep working.

Each stored file was made by the release that introduced its format. Add files, and never edit one.
The browser's storage is tested in tests/browser/test_data.py.
"""

import inspect
import json
import re
from functools import reduce
from importlib import import_module
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from app import server
from callbacks.compare.request import CompareRequest
from layouts.frame.defaults import link_defaults
from rtr.cli import main
from rtr.inversion import EXAMPLES, KINDS, Setup, run_setup
from rtr.methods import METHODS
from rtr.problems.catalogue import CATALOGUE
from rtr.studies.paper import tables
from rtr.studies.sweep.sweeps import SweepSettings

HERE = Path(__file__).parent


def stored(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


FIRST, SECOND = stored("surface-1.json"), stored("surface-2.json")
LINK, PINNED_LINK = stored("link-1.json"), stored("link-1-pinned.json")


def released(part):
    return [*FIRST[part].items(), *SECOND[part].items()]


def opened(link):
    return CompareRequest(dict(parse_qsl(urlsplit(link).query)))


def find(name):
    module, _, path = name.partition(":")
    return reduce(getattr, path.split("."), import_module(module))


@pytest.mark.parametrize(("name", "parameters"), released("functions"))
def test_a_function_keeps_its_parameters_and_requires_no_new_one(name, parameters):
    now = inspect.signature(find(name)).parameters
    positional, _, keywords = (part.split() for part in parameters.partition("*"))
    assert [key for key, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    assert set(keywords) <= set(now)
    added = [p for key, p in now.items() if key not in positional + keywords]
    assert all(p.default is not p.empty for p in added)


@pytest.mark.parametrize(("module", "names"), SECOND["names"].items())
def test_a_module_keeps_its_names(module, names):
    assert [name for name in names.split() if not hasattr(import_module(module), name)] == []


@pytest.mark.parametrize(
    ("part", "registry"),
    [("methods", METHODS), ("problems", CATALOGUE), ("models", KINDS), ("examples", EXAMPLES)],
)
def test_a_registry_keeps_its_entries(part, registry):
    assert set(SECOND[part].split()) <= set(registry)


@pytest.mark.parametrize(("name", "members"), released("classes"))
def test_a_class_keeps_its_members(name, members):
    kind = find(name)
    assert set(members.split()) <= {
        *dir(kind),
        *vars(kind),
        *getattr(kind, "__annotations__", ()),
        *getattr(kind, "__members__", ()),
        *getattr(kind, "model_fields", ()),
    }


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_a_command_keeps_its_flags(capsys, command, flags):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_the_tables_keep_their_columns(capsys, monkeypatch):
    monkeypatch.setattr(tables, "PRINTED", dict([next(iter(tables.PRINTED.items()))]))  # one row is enough
    main(["tables", "--csv"])
    assert capsys.readouterr().out.splitlines()[0] == FIRST["tables"]


@pytest.mark.parametrize("route", FIRST["routes"])
def test_a_route_still_answers(route):
    assert server.test_client().get(route).status_code == 200


@pytest.mark.parametrize("defaults", [LINK["defaults"], PINNED_LINK["defaults"]])
def test_what_a_link_leaves_out_keeps_its_meaning(defaults):
    left_out, spelled_out = CompareRequest({}), CompareRequest(defaults)
    assert set(defaults) <= set(link_defaults())
    assert (left_out.settings, left_out.view) == (spelled_out.settings, spelled_out.view)
    assert SweepSettings() == SweepSettings(**defaults)


def test_a_link_gives_the_same_figures():
    request = opened(LINK["link"])
    assert request.errors == {}
    shown = {run.method: run.result.x for run in request.runs()}
    assert set(shown) == set(LINK["solutions"])
    for method in ("rtr", "rlm"):
        assert shown[method] == pytest.approx(LINK["solutions"][method], abs=1e-3)
    # Our own method may change, but only to come closer to P3's solution, the constant 1.
    assert np.linalg.norm(shown["artr"] - 1) <= np.linalg.norm(np.subtract(LINK["solutions"]["artr"], 1))


def test_a_link_with_a_pin_gives_the_same_present_and_pinned_figures():
    request = opened(PINNED_LINK["link"])
    assert (request.errors, request.view.own_axes) == ({}, True)
    expected = [*PINNED_LINK["solutions"].items(), *PINNED_LINK["pinned"].items()]
    assert [(run.method, run.result.x.tolist()) for run in request.runs()] == [
        (method, pytest.approx(x, abs=1e-4)) for method, x in expected
    ]


def opened_whole(name):
    document = stored(name)
    setup = Setup.from_dict(document)
    for part in ("data", "model", "settings"):
        assert json.loads(setup.to_json())[part].items() >= document[part].items()
    return setup


def test_a_setup_of_version_1_opens_whole_and_solves():
    assert 900 < run_setup(opened_whole("setup-1.json"))["artr"].x.max() < 1100


def test_a_setup_keeps_the_answer_to_a_question_about_a_unit():
    (found,) = run_setup(opened_whole("setups-2/column-units.json")).values()
    (peak,) = found.peaks
    assert (peak.position.value, peak.amount.value) == pytest.approx((2e-3, 0.04), rel=0.02)
    assert (peak.position.unit, peak.amount.unit) == ("s", "kohm")


#: What each stored setup's data were simulated from, as its `credit` says.
TRUTHS = {
    "decay": {"log_mean": 53.3, "total": 100},
    "recovery": {"log_mean": 250, "total": 100},
    "light-scattering": {"radius": 60},
    "impedance": {"series_resistance": 10, "polarization_resistance": 65},
    "abel": {"background": 0.5},
    "basin": {"greatest_depth": 1.5},
    "kernel": {},
}


@pytest.mark.parametrize("kind", SECOND["models"].split())
def test_a_setup_of_version_2_opens_whole_and_gives_what_its_data_were_made_from(kind):
    for found in run_setup(opened_whole(f"setups-2/{kind}.json")).values():
        assert found.converged
        values = {name: {**found.summary, **found.parameters}[name].value for name in TRUTHS[kind]}
        assert values == pytest.approx(TRUTHS[kind], rel=0.05)
