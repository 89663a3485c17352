"""The package's imports point one way. One inside a function, or made only for type checking, counts like any other."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.rig.needs import ROOT


def import_graph(package):
    """Each module of the package in this folder, with those of its modules that it imports."""
    paths = {path.relative_to(package.parent).with_suffix("").parts: path for path in package.rglob("*.py")}
    modules = {".".join(parts).removesuffix(".__init__"): parts for parts in paths}
    graph = {module: set() for module in modules}
    for module, parts in modules.items():
        for node in ast.walk(ast.parse(paths[parts].read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names} & modules.keys()
            elif isinstance(node, ast.ImportFrom):
                origin = ".".join(filter(None, [*(parts[: -node.level] if node.level else ()), node.module]))
                names = (f"{origin}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in modules else origin for name in names} & modules.keys()
    return graph


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_import_goes_round_in_a_circle():
    graph = import_graph(ROOT / "onsetnode")
    assert "onsetnode.detection.names" in graph["onsetnode.detection.settings"]
    assert circle_in(graph) == []


@pytest.mark.parametrize(
    "back",
    ["import own.a", "from . import a", "def late():\n from own.a import x", "if TYPE_CHECKING:\n from .a import X"],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, back):
    (package := tmp_path / "own").mkdir()
    (package / "a.py").write_text("from own import b")
    (package / "b.py").write_text(back)
    assert set(circle_in(import_graph(package))) == {"own.a", "own.b"}
