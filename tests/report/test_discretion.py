"""What a report reveals to whoever it is sent on to."""

import pandas as pd
import pytest
from support import command, hours

from neighbourhood.case.yaml_text import dump_yaml

NAMES = ["707057500012345678", "Kari Nordmann", "4711"]


@pytest.fixture
def street(tmp_path):
    """Each customer's name is that of a column, and of a node. The readings have an absolute path, and a gap."""
    folder = tmp_path / "secret folder"
    folder.mkdir()
    times = pd.date_range("2025-01-06", periods=6, freq="h", tz="UTC", name="time")
    readings = folder / "readings.csv"
    pd.DataFrame(dict.fromkeys(NAMES, (3, 4, None, 5, 2, 1)), times).to_csv(readings)
    load = {"file": str(readings), "column": "$name", "unit": "kW", "fill": "linear"}
    lines = {name: {"from": "s", "to": name, "limit_kva": 5} for name in NAMES}
    document = {
        "time": hours(6),
        "grid": {"price": 1},
        "network": {"source": "s", "model": "linear", "lines": lines},
        "customers": {
            "home": {
                "columns_of": str(readings),
                "meter": {"node": "$name"},
                "buildings": {"electricity_kw": load},
            }
        },
    }
    (folder / "case.yaml").write_text(dump_yaml(document))
    (folder / "flat.yaml").write_text("{currency: EUR, energy_fee: 0.1}")
    return folder / "case.yaml"


def own_text(folder):
    """The page without the plotting library."""
    return (folder / "report.html").read_text(encoding="utf-8").partition("<script>")[0]


@pytest.mark.parametrize("verb", ["solve", "congestion", "tariffs"])
def test_a_report_holds_no_name_and_no_absolute_path(verb, street, tmp_path, capsys):
    options = ["--tariff", "case", "--tariff", street.with_name("flat.yaml")] if verb == "tariffs" else []
    out = tmp_path / "out"
    assert command(capsys, verb, street, *options, "--out", out)[0] == 0
    page = own_text(out)
    assert [secret for secret in [*NAMES, "secret", tmp_path.name] if secret in page] == []
    assert "home no-2" in page
    assert "readings.csv" in page
    assert NAMES[1] in (out / "study.json").read_text()

    assert command(capsys, "report", out)[0] == 0
    assert NAMES[1] not in own_text(out)
    assert command(capsys, "report", out, "--names")[0] == 0
    assert all(name in own_text(out) for name in NAMES)
    assert "secret" not in own_text(out)
