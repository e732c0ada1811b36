"""The Paper page, in three stages, so that each part appears as soon as it is ready."""

from typing import Any

from callbacks.channel import Body
from layouts import ids
from layouts.figures.paper import paper_figures
from layouts.paper import claims_list, result_tables
from rtr.studies import fields, tables
from rtr.studies.claims import paper_claims
from rtr.studies.experiments import run_experiments
from rtr.studies.export import csv_text
from rtr.studies.settings import read_setting


def _tables(seed: int) -> dict[str, Any]:
    both = tables.beside_printed(tables.paper_tables(seed))
    files = {
        f"tables_seed-{seed}.csv": csv_text(both),
        f"tables_seed-{seed}.tex": tables.latex_tables(both, seed),
    }
    return {"slots": {ids.PAPER_TABLES: result_tables(both, seed)}, "files": files}


def _claims(seed: int) -> dict[str, Any]:
    claims = paper_claims(seed)
    return {
        "slots": {ids.PAPER_CLAIMS: claims_list(claims)},
        "files": {f"claims_seed-{seed}.csv": csv_text(claims)},
    }


def _figures(seed: int) -> dict[str, Any]:
    figures, groups = paper_figures(run_experiments(seed))
    return {"figures": figures, "groups": groups}


_STAGES = (_claims, _tables, _figures)


def advance(body: Body) -> dict[str, Any]:
    stage = fields.read("The stage", fields.whole(0, len(_STAGES) - 1), body.get("stage"))
    seed = read_setting("seed", body.get("seed"))
    return _STAGES[stage](seed) | {"done": stage + 1, "total": len(_STAGES), "name": f"paper_seed-{seed}"}
