import pytest

from neighbourhood.assets import SECTIONS


@pytest.fixture(autouse=True)
def _registered_kinds_are_forgotten():
    """So that a kind of asset that one test or example registers is in no other's cases."""
    shipped = dict(SECTIONS)
    yield
    for section in SECTIONS.keys() - shipped.keys():
        del SECTIONS[section]
