"""Imports point one way, and the public names are what `__all__` says."""

import ast
import graphlib

from support import ROOT

import neighbourhood as nb

LAYERS = [
    "errors",
    "progress",
    "interrupts",
    "files",
    "examples",
    "parallel",
    "tables",
    "lp",
    "core",
    "extending",
    "assets",
    "network",
    "case",
    "model",
    "policy",
    "results",
    "runs",
    "studies",
    "the public names",
    "cli",
    "__main__",
]


def imports():
    """For each module, those of ours that it imports, also inside functions."""
    paths = [path for package in ("neighbourhood", "buildings") for path in (ROOT / package).rglob("*.py")]
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }
    graph = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{name} has a relative import"
                named = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {one if one in modules else node.module for one in named} & modules.keys()
            elif isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & modules.keys()
    return graph


def layer(module):
    package, *parts = module.split(".")
    return -1 if package == "buildings" else LAYERS.index(parts[0] if parts else "the public names")


def test_no_import_points_back():
    graph = imports()
    assert [
        (name, other) for name, others in graph.items() for other in others if layer(other) > layer(name)
    ] == []
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_studies_leave_the_solvers_the_workers_and_the_training_to_the_runner():
    forbidden = tuple(f"neighbourhood.{name}." for name in ("lp", "parallel", "policy.training"))
    studies = {
        name: others for name, others in imports().items() if name.startswith("neighbourhood.studies.")
    }
    assert len(studies) > 20
    assert [
        (name, other) for name in studies for other in studies[name] if f"{other}.".startswith(forbidden)
    ] == []


def test_every_public_name_exists_and_is_explained():
    assert "load_case" in nb.__all__
    assert all(getattr(nb, name).__doc__ for name in nb.__all__)
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in nb.__all__ if f"`{name}" not in page] == []
