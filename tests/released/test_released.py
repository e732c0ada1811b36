"""What users have written or stored against a release must keep working. Add, and never edit."""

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
from callbacks.comparison import Asked
from layouts.sidebar import link_defaults
from rtr.cli import main
from rtr.inversion import Setup, run_setup
from rtr.studies.sweeps import Variation

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface-1.json").read_text(encoding="utf-8"))
LINK = json.loads((HERE / "link-1.json").read_text(encoding="utf-8"))


def find(name):
    module, _, path = name.partition(":")
    return reduce(getattr, path.split("."), import_module(module))


@pytest.mark.parametrize(("name", "parameters"), SURFACE["functions"].items())
def test_a_function_keeps_its_parameters_and_requires_no_new_one(name, parameters):
    now = inspect.signature(find(name)).parameters
    positional, _, keywords = (part.split() for part in parameters.partition("*"))
    assert [key for key, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    assert set(keywords) <= set(now)
    added = [p for key, p in now.items() if key not in positional + keywords]
    assert all(p.default is not p.empty for p in added)


@pytest.mark.parametrize(("name", "members"), SURFACE["classes"].items())
def test_a_class_keeps_its_members(name, members):
    kind = find(name)
    assert set(members.split()) <= {
        *dir(kind),
        *getattr(kind, "__annotations__", ()),
        *getattr(kind, "__members__", ()),
    }


@pytest.mark.parametrize(("command", "flags"), SURFACE["flags"].items())
def test_a_command_keeps_its_flags(capsys, command, flags):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags.split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_the_tables_keep_their_columns(capsys):
    main(["tables", "--csv"])
    assert capsys.readouterr().out.splitlines()[0] == SURFACE["tables"]


@pytest.mark.parametrize("route", SURFACE["routes"])
def test_a_route_still_answers(route):
    assert server.test_client().get(route).status_code == 200


def test_what_a_link_leaves_out_keeps_its_meaning():
    left_out, spelled_out = Asked({}, None, ""), Asked(LINK["defaults"], None, "")
    assert set(LINK["defaults"]) <= set(link_defaults())
    assert (left_out.settings, left_out.view) == (spelled_out.settings, spelled_out.view)
    assert Variation() == Variation(**LINK["defaults"])


def test_a_link_gives_the_same_figures():
    values = dict(parse_qsl(urlsplit(LINK["link"]).query))
    asked = Asked(values, None, "")
    assert asked.complaints == {}
    shown = {run.method: run.result.x for run in asked.runs()}
    assert set(shown) == set(LINK["solutions"])
    for method in ("rtr", "rlm"):
        assert shown[method] == pytest.approx(LINK["solutions"][method], abs=1e-3)
    # Our own method may change, but only to come closer to P3's solution, the constant 1.
    assert np.linalg.norm(shown["artr"] - 1) <= np.linalg.norm(np.subtract(LINK["solutions"]["artr"], 1))


def test_a_setup_opens_whole_and_solves():
    stored = json.loads((HERE / "setup-1.json").read_text(encoding="utf-8"))
    setup = Setup.from_dict(stored)
    for part in ("data", "model", "settings"):
        assert setup.to_dict()[part].items() >= stored[part].items()
    assert 900 < run_setup(setup)["artr"].x.max() < 1100
