"""Conventions that keep the source readable."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("rtr", "callbacks", "layouts")
    for path in (ROOT / folder).rglob("*.py")
}


def test_a_class_name_means_one_thing():
    classes = (node for tree in MODULES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    counts = Counter(node.name for node in classes)
    assert "Result" in counts
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_module_says_what_it_holds():
    assert MODULES
    assert [path for path, tree in MODULES.items() if not ast.get_docstring(tree)] == []
