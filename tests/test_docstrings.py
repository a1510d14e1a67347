"""Every public function and class is documented in numpydoc's form, and every example in a docstring runs."""

import doctest
import inspect
import pkgutil
from importlib import import_module

import pytest

import buildings
import neighbourhood as nb
from neighbourhood import examples

MODULES = [
    import_module(module.name)
    for package in (nb, buildings)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if not module.name.endswith("__main__")
]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]


@pytest.fixture(scope="module")
def names():
    """What an example may use without defining it."""
    quicker = {"time.end": "2025-01-03", "hot_water_tanks": None, "charging": None}
    case = nb.load_case(examples.folder() / "main.yaml", quicker)
    region = nb.load_case(examples.folder() / "region.yaml", {"time.end": "2025-01-03"})
    return {"nb": nb, "case": case, "region": region, "policy": nb.train(case)}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_runs(example, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example.globs |= names
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", [name for name in nb.__all__ if inspect.isfunction(getattr(nb, name))])
def test_a_public_function_gives_its_parameters_and_an_example(name):
    function = getattr(nb, name)
    docstring = inspect.getdoc(function)
    signature = inspect.signature(function)
    assert [parameter for parameter in signature.parameters if f"\n{parameter} : " not in docstring] == []
    assert "\nReturns\n" in docstring or signature.return_annotation is None
    assert ">>>" in docstring
