"""Compare our AC power flow with pandapower's, and write the table on the validation page and in its template.

Usage: python benchmarks/feeders/compare.py FOLDER

FOLDER is what solve_with_pandapower.py has written.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.network.feeder import Network
from neighbourhood.network.feeder_files import with_feeder
from neighbourhood.network.power_flow import LoadedFeeder

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("benchmarks/validation/template.md", "docs/explanation/validation.md")
KINDS = {"shipped": "Shipped with pandapower", "random": "Random"}


def differences(path: Path) -> dict[str, float]:
    """The largest differences from the flow that the file holds. Powers are shares of the source's kVA."""
    expected = json.loads(path.read_text(encoding="utf-8"))["expected"]
    network = with_feeder(Network.model_construct(file=path.name, file_loads=np.ones(1)), path)
    flows = LoadedFeeder(network, [], 1).flows({})
    tree = flows.tree
    names = network.feeder.names
    loadings: dict[str, float] = {}
    for line, loading in zip(tree.lines, flows.line_loadings[:, 0], strict=True):
        element = line.partition(" (")[0]  # a transformer with three windings has three lines
        loadings[element] = max(loading, loadings.get(element, 0))
    source_kva = complex(expected["source_kw"], expected["source_kvar"])
    return {
        "buses": len(expected["voltages_pu"]),
        "voltage": max(
            abs(flows.voltages_pu[tree.index(names[bus]), 0] - voltage)
            for bus, voltage in expected["voltages_pu"].items()
        ),
        "loading": max(abs(loadings.get(name, 0) - share) for name, share in expected["loadings"].items()),
        "losses": abs(flows.losses_kw[0] - expected["losses_kw"]) / abs(source_kva),
        "source": abs(flows.source_kva[0] - source_kva) / abs(source_kva),
    }


def main() -> None:
    rows = {}
    refused = []
    for path in sorted(Path(sys.argv[1]).glob("*.json")):
        try:
            rows[path.stem] = differences(path)
        except InputError as error:
            refused.append(path.stem)
            print(error)
    found = pd.DataFrame.from_dict(rows, orient="index")
    print(found.loc[found.idxmax().unique()].to_string())
    lines = [
        "| Networks | Compared | Refused | Most buses | Voltage, pu | Loading | Losses | Source's power |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for kind, title in KINDS.items():
        own = found[found.index.str.startswith(kind)]
        worst = [f"{own[column].max():.0e}" for column in ("voltage", "loading", "losses", "source")]
        counts = [len(own), sum(name.startswith(kind) for name in refused), own["buses"].max()]
        lines.append(f"| {' | '.join([title, *(f'{count:,}' for count in counts), *worst])} |")
    for page in PAGES:
        text = (ROOT / page).read_text(encoding="utf-8")
        text = re.sub(r"\| Networks \| Compared.*?\n\n", "\n".join(lines) + "\n\n", text, flags=re.DOTALL)
        (ROOT / page).write_text(text, encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
