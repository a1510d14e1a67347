"""Write networks as pandapower's JSON, each with pandapower's power flow under the key `expected`.

Usage: python benchmarks/feeders/solve_with_pandapower.py FOLDER [--tests]

pandapower needs an older pandas than we do, so run this in an environment of its own. It writes the networks that
pandapower ships and 300 random ones, for compare.py. With --tests, it writes only the few small random ones of
tests/model/feeders.
"""

import argparse
import inspect
import json
import logging
import random
import warnings
from collections.abc import Iterator
from pathlib import Path

import networkx
import pandapower as pp
import pandapower.networks
import pandapower.topology
from random_networks import RandomNetwork

RANDOM_NETWORKS = 300
TEST_SEEDS = range(12)
VARIANTS = {
    "create_cigre_network_mv": [("pv_wind",), ("all",)],
    "mv_oberrhein": [("generation",), ("load", 0.98, 1.0, True)],
    "ieee_european_lv_asymmetric": [("off_peak_1",), ("off_peak_1440",)],
    "create_dickert_lv_network": [
        ("short", "cable", "multiple", "bad"),
        ("middle", "C&OHL", "multiple", "average"),
        ("long", "C&OHL", "multiple", "bad"),
    ],
    "create_synthetic_voltage_control_lv_network": [
        ("rural_2",),
        ("village_1",),
        ("village_2",),
        ("suburb_1",),
    ],
}


def shipped() -> Iterator[tuple[str, pp.pandapowerNet]]:
    """Every network of pandapower's that has no loop, once lines side by side count as one."""
    for name, create in vars(pandapower.networks).items():
        if not inspect.isfunction(create) or not create.__module__.startswith("pandapower.networks"):
            continue
        if name in ("sorted_from_json", "create_dickert_lv_feeders"):
            continue
        for number, arguments in enumerate([(), *VARIANTS.get(name, [])]):
            random.seed(0)  # Kerber's networks draw their cables
            net = create(*arguments)
            if networkx.is_forest(pandapower.topology.create_nxgraph(net, multi=False)):
                yield f"shipped-{name.removeprefix('create_')}-{number}", net


def power_flow(net: pp.pandapowerNet) -> dict:
    """By number, the voltage of each supplied bus. By name, the loading of each line and transformer."""
    pp.runpp(net, numba=False, tolerance_mva=1e-8 / net.sn_mva, max_iteration=50)
    loadings = {}
    for table in ("line", "trafo", "trafo3w"):
        net[table]["name"] = [f"{table} {index}" for index in net[table].index]
        shares = net[f"res_{table}"].loading_percent.dropna() / 100
        loadings |= {f"{table} {index}": round(share, 7) for index, share in shares.items()}
    sources = [net.res_ext_grid, net.res_gen[net.gen.slack]]
    branches = (net[f"res_{table}"] for table in ("line", "trafo", "trafo3w", "impedance"))
    switches_mw = net.res_switch[net.switch.z_ohm > 0].reindex(columns=["p_from_mw", "p_to_mw"]).sum().sum()
    return {
        "version": pp.__version__,
        "voltages_pu": net.res_bus.vm_pu.dropna().round(8).to_dict(),
        "loadings": loadings,
        "losses_kw": round(1000 * (sum(table.pl_mw.sum() for table in branches) + switches_mw), 6),
        "source_kw": round(1000 * sum(table.p_mw.sum() for table in sources), 6),
        "source_kvar": round(1000 * sum(table.q_mvar.sum() for table in sources), 6),
    }


def without_idle_tables(document: dict) -> dict:
    """Without results, standard types and empty tables, which make most of a small file."""
    kept = {}
    for name, entry in document["_object"].items():
        if isinstance(entry, dict) and entry.get("_class") == "DataFrame":
            if not name.startswith("res_") and json.loads(entry["_object"])["data"]:
                kept[name] = {"_class": "DataFrame", "_object": entry["_object"]}
        elif name != "std_types":
            kept[name] = entry
    return {"_object": kept}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tests", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    options.folder.mkdir(parents=True, exist_ok=True)

    def write(name: str, net: pp.pandapowerNet) -> None:
        expected = power_flow(net)
        document = json.loads(pp.to_json(net))
        document = without_idle_tables(document) if options.tests else document
        (options.folder / f"{name}.json").write_text(json.dumps(document | {"expected": expected}) + "\n")

    for seed in TEST_SEEDS if options.tests else range(RANDOM_NETWORKS):
        write(f"random-{seed}", RandomNetwork(seed, substations=3).net)
    for name, net in () if options.tests else shipped():
        write(name, net)


if __name__ == "__main__":
    main()
