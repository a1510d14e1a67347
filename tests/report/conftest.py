import pytest
from report.chromium import EXECUTABLE, Chromium
from report.samples import hostile_case

import neighbourhood as nb


@pytest.fixture(scope="package")
def run():
    return nb.run(hostile_case(), years=4)


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    if EXECUTABLE is None:
        pytest.skip("needs chromium on the PATH, on Linux or macOS")
    chromium = Chromium(tmp_path_factory.mktemp("profile"))
    yield chromium
    chromium.close()
