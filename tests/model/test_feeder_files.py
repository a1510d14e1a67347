"""Feeders from files. Those in feeders/ are random ones of ours, with the flows that pandapower found for them."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import SHARED, case, needs_shared

import neighbourhood as nb
from neighbourhood.network import feeder_elements
from neighbourhood.results.feeder import feeder_flows

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")


def from_file(path, keys=None, **network):
    network = {"file": str(path), "file_loads": 1, "min_voltage_pu": 0.5, "max_voltage_pu": 1.5, **network}
    return case(1, network=network, **(keys or {}))


def extremes(path, keys=None, **network):
    return nb.solve(from_file(path, keys, **network), reference=True).summary["network"]


def flows_of(subject):
    return feeder_flows(subject, nb.solve(subject, reference=True).schedule)


@pytest.mark.parametrize("name", ["net.json", "case.m", "mpc_branch.csv", "net.xlsx"])
@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[1, 2]"])
def test_a_file_that_is_no_feeder_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(nb.InputError, match=name):
        from_file(tmp_path / name)


# pandapower


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_give_what_pandapower_does(seed):
    path = Path(__file__).parent / "feeders" / f"random-{seed}.json"
    expected = json.loads(path.read_text())["expected"]
    subject = from_file(path)
    flows = flows_of(subject)
    by_node = dict(zip(flows.tree.nodes, flows.voltages_pu[:, 0], strict=True))
    names = subject.network.feeder.names
    voltages = {number: by_node[name] for number, name in names.items() if name in by_node}
    assert voltages == approx(expected["voltages_pu"], abs=1e-6)
    elements = np.array([line.partition(" (")[0] for line in flows.tree.lines])
    loadings = {name: flows.line_loadings[elements == name].max(initial=0) for name in expected["loadings"]}
    assert loadings == approx(expected["loadings"], abs=1e-5)
    found = flows.losses_kw[0], flows.source_kva[0].real, flows.source_kva[0].imag
    assert found == approx((expected["losses_kw"], expected["source_kw"], expected["source_kvar"]), abs=1e-3)

    linear = flows_of(from_file(path, model="linear"))
    assert linear.voltages_pu == approx(flows.voltages_pu, abs=0.005)
    assert linear.line_loadings == approx(flows.line_loadings, rel=0.1, abs=0.03)


@needs_shared
def test_cigres_feeder_gives_what_pandapower_does():
    network = extremes(SHARED / "data/grids/cigre_lv.json")
    assert (network["min_voltage_pu"], network["max_loading"]) == approx((0.91227, 0.8525), abs=1e-4)


BUSES = [{"name": "mv", "vn_kv": 22}, {"name": "lv", "vn_kv": 0.4}, {"name": "end", "vn_kv": 0.4}]
TRAFO = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 0.2, "vn_hv_kv": 22, "vn_lv_kv": 0.4}
TRAFO |= {"vk_percent": 4, "vkr_percent": 1.2}
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 2, "tap_step_percent": 2.5}
LINE = {"from_bus": 1, "to_bus": 2, "length_km": 0.3, "r_ohm_per_km": 0.32, "x_ohm_per_km": 0.08}
LINE |= {"max_i_ka": 0.22}
LOAD = {"bus": 2, "p_mw": 0.04, "q_mvar": 0.01}
SWITCH = {"bus": 1, "element": 3, "et": "b", "closed": True}
PLAIN_PU = 0.96922  # at the end of that street


@pytest.fixture
def street(tmp_path):
    """Writes a transformer, a cable and a load, with some tables changed."""

    def table(rows):
        columns = list({name: None for row in rows for name in row})
        cells = [[row.get(name) for name in columns] for row in rows]
        return {"_object": json.dumps({"columns": columns, "index": list(range(len(rows))), "data": cells})}

    def write(**changes):
        tables = {"bus": BUSES, "ext_grid": [{"bus": 0, "vm_pu": 1}], "trafo": [TRAFO], "line": [LINE]}
        tables |= {"load": [LOAD], **changes}
        net = {name: table(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
        (tmp_path / "net.json").write_text(json.dumps({"_object": net}))
        return tmp_path / "net.json"

    return write


TABULAR = {"tap_changer_type": "Tabular", "tap_dependency_table": True, "id_characteristic_table": 0}
TAP_ROW = {"id_characteristic": 0, "step": 2, "voltage_ratio": 1.05, "vk_percent": 4, "vkr_percent": 1.2}
FOURTH_BUS = [*BUSES, {"name": "other", "vn_kv": 0.4}]
PHASES = {f"p_{phase}_mw": 0.04 / 3 for phase in "abc"} | {f"q_{phase}_mvar": 0.01 / 3 for phase in "abc"}


@pytest.mark.parametrize(
    ("changes", "lowest_pu"),
    [
        ({}, PLAIN_PU),
        ({"trafo": [TRAFO | TAP | {"tap_changer_type": "Ratio"}]}, 0.91995),
        ({"trafo": [TRAFO | TAP | {"tap_phase_shifter": False}]}, 0.91995),
        ({"trafo": [TRAFO | TAP | TABULAR], "trafo_characteristic_table": [TAP_ROW]}, 0.91995),
        ({"trafo": [TRAFO | TAP | {"tap_phase_shifter": True}]}, PLAIN_PU),
        ({"trafo": [TRAFO | TAP | {"tap_changer_type": None}]}, PLAIN_PU),
        ({"trafo": [TRAFO | TAP | {"tap_neutral": 3, "tap_pos": None}]}, PLAIN_PU),
        ({"load": [], "asymmetric_load": [{"bus": 2, **PHASES}]}, PLAIN_PU),
        ({"bus": FOURTH_BUS, "trafo": [TRAFO, TRAFO | {"lv_bus": 3}], "switch": [SWITCH]}, 0.97153),
        ({"bus": FOURTH_BUS, "switch": [SWITCH, SWITCH]}, PLAIN_PU),
        ({"bus": [BUSES[0] | {"name": "2"}, BUSES[1], BUSES[2] | {"name": "lv"}]}, PLAIN_PU),
        ({"load": {"_object": json.dumps({name: {"0": value} for name, value in LOAD.items()})}}, PLAIN_PU),
        ({"ext_grid": [], "gen": [{"bus": 0, "vm_pu": 1, "slack": True}]}, PLAIN_PU),
        ({"svc": [{"bus": 2, "in_service": False}], "measurement": [{"element": 2}]}, PLAIN_PU),
    ],
)
def test_the_lowest_voltage_of_a_street(street, changes, lowest_pu):
    assert extremes(street(**changes))["min_voltage_pu"] == approx(lowest_pu, abs=1e-5)


def test_a_switch_has_its_impedance_and_its_rating(street):
    """The switch is the cable's 0.096 Ω. 40 kW at 0.97 pu are 0.0613 kA."""
    switch = SWITCH | {"element": 2, "z_ohm": np.hypot(0.096, 0.024), "in_ka": 0.05}
    network = extremes(street(line=[], switch=[switch], user_pf_options={"switch_rx_ratio": 4}))
    kiloamperes = np.hypot(0.04, 0.01) / np.sqrt(3) / 0.4 / PLAIN_PU
    assert (network["min_voltage_pu"], network["max_loading"]) == approx(
        (PLAIN_PU, kiloamperes / 0.05), abs=1e-4
    )
    fuse = SWITCH | {"et": "l", "element": 0, "in_ka": 0.05}
    assert extremes(street(switch=[fuse])) == approx(network, abs=1e-4)


def test_both_windings_count_towards_a_rating(street):
    """The high-voltage winding has its nominal voltage, whatever the tap does to the other."""
    trafo = TRAFO | TAP | {"tap_pos": -2, "vk_percent": 1e-6, "vkr_percent": 0}
    network = extremes(street(trafo=[trafo], load=[{"bus": 1, "p_mw": 0.1, "q_mvar": 0}]))
    assert (network["max_voltage_pu"], network["max_loading"]) == approx((1 / 0.95, 0.5))


def test_a_current_circles_between_transformers_on_unequal_taps(street):
    """5 % drive it through twice 4 %."""
    tapped = TRAFO | TAP | {"tap_side": "lv", "vk_percent": 4 / 1.05**2, "vkr_percent": 1.2 / 1.05**2}
    path = street(trafo=[TRAFO, tapped], load=[])
    assert extremes(path)["max_loading"] == approx(1.05 * 5 / 8)
    assert extremes(path, model="linear")["max_loading"] == approx(5 / 8, rel=0.06)


def test_a_section_without_supply_does_not_count_until_a_line_joins_it(street):
    path = street(bus=FOURTH_BUS, switch=[SWITCH | {"closed": False}], load=[LOAD, LOAD | {"bus": 3}])
    with pytest.warns(nb.CaseWarning, match=r"loads of 40 kW have no supply.*at other"):
        assert extremes(path)["min_voltage_pu"] == approx(PLAIN_PU, abs=1e-5)
    with pytest.raises(nb.InputError, match=r"meters\.m\.node: the node other has no supply"):
        from_file(path, {"meters": {"m": {"node": 3}}})
    assert extremes(path, lines={"new": {"from": 2, "to": "other"}})["min_voltage_pu"] < 0.94


def test_the_cases_own_loads_are_added_to_the_files_and_are_not_scaled(street):
    own = {"background": {"2": {"kw": 30, "kvar": 7.5}}}
    assert extremes(street(), file_loads=0.25, **own)["min_voltage_pu"] == approx(PLAIN_PU, abs=1e-5)


def test_loads_that_are_left_out_or_evened_out_are_told(street):
    with pytest.warns(nb.CaseWarning, match=r"left out, which draw 40 kW.*file_loads: 1"):
        from_file(street(), file_loads=None)
    with pytest.warns(nb.CaseWarning, match="asymmetric_load 0, are spread evenly"):
        from_file(street(asymmetric_load=[{"bus": 2, **PHASES, "p_a_mw": 0}]))


def test_one_of_several_sources_can_be_chosen(street):
    sources = [{"bus": 0, "vm_pu": 1}, {"bus": 3, "vm_pu": 1.04}]
    path = street(
        bus=[*FOURTH_BUS, BUSES[2]], ext_grid=sources, line=[LINE, LINE | {"from_bus": 3, "to_bus": 4}]
    )
    both = extremes(path)
    assert (both["min_voltage_pu"], both["max_voltage_pu"]) == approx((PLAIN_PU, 1.04), abs=1e-5)
    assert extremes(path, source="other")["min_voltage_pu"] == approx(1.04)


def test_an_angle_between_two_sources_drives_a_current(street):
    """0.01 radians lie across the transformer's 4 %."""
    sources = [{"bus": 0, "vm_pu": 1}, {"bus": 1, "vm_pu": 1, "va_degree": np.degrees(0.01)}]
    network = extremes(street(ext_grid=sources, load=[]))
    assert (network["max_loading"], network["losses_kwh"]) == approx((0.25, 0.012 * 200 / 16), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"svc": [{"name": "big", "in_service": True}]}, r"svc 0 \(big\) is in service, but its kind is not"),
        ({"a_later_kind": [{"in_service": True}]}, "a_later_kind 0 is in service"),
        ({"controller": [{"in_service": True}]}, "controller 0 is in service.*save the taps"),
        ({"gen": [{"bus": 2, "vm_pu": 1, "p_mw": 0}]}, "gen 0 holds a voltage"),
        ({"trafo": [TRAFO | TAP | TABULAR]}, "trafo 0 is at the tap or step 2"),
        ({"trafo": [TRAFO | TAP | {"tap_changer_type": "Tabular"}]}, "no table of its taps"),
        ({"trafo": [TRAFO | {"tap_dependent_impedance": True}]}, "follows its tap by a curve"),
        ({"line": [LINE | {"length_km": None}]}, "line 0 has no length_km"),
        ({"line": [LINE | {"length_km": "0,3"}]}, "'0,3' under length_km"),
        ({"load": [LOAD | {"bus": 9}]}, "load 0 has 9 under bus, but there is no such bus"),
        ({"ext_grid": []}, "no external grid"),
        ({"ext_grid": [{"bus": 0, "vm_pu": 22}]}, "has 22 pu"),
        ({"f_hz": float("nan")}, "nan as f_hz"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(street, changes, message):
    with pytest.raises(nb.InputError, match=message):
        from_file(street(**changes))


def test_too_many_nodes_are_refused(street, monkeypatch):
    monkeypatch.setattr(feeder_elements, "MOST_NODES", 2)
    with pytest.raises(nb.InputError, match=r"it has 3 nodes, but at most 2.*for each substation"):
        from_file(street())


# MATPOWER

BUS_ROWS = "1 3 0 0 0 0 1 1 0 0.4; 2 1 0 0 0 0 1 1 0 0.4; 3 1 0.1 0.03 0 0 1 1 0 0.4"
BRANCH_ROWS = "1 2 0.04 0.15 0 0.4 0 0 0 0 1; 2 3 0.4 0.15 0 0.2 0 0 0 0 1"
IN_OHMS_AND_KW = {
    "bus": BUS_ROWS.replace("0.1 0.03", "100 30"),
    "branch": "1 2 0.0064 0.024 0 0.4 0 0 0 0 1; 2 3 0.064 0.024 0 0.2 0 0 0 0 1",
}
CONVERSION = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, ...  and more
    BASE_KV] = idx_bus;
volts = mpc.bus(1, BASE_KV) * 1e3;  % it's 400
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) ./ (volts^2 / (mpc.baseMVA * 1e6));
%{
mpc.bus(:, PD) = 0;
%}
mpc.bus(:, [PD, QD]) = mpc.bus(:, [3, 4]) / 1e3;
mpc.bus_name = {'100 %'; 'b'; 'c'};
"""


@pytest.fixture
def matpower(tmp_path):
    def write(bus=BUS_ROWS, branch=BRANCH_ROWS, gen="1 0 0 1 -1 1 1 1", code=""):
        tables = f"mpc.bus = [{bus}];\nmpc.gen = [{gen}];\nmpc.branch = [{branch}];\n"
        (tmp_path / "street.m").write_text(f"function mpc = street\nmpc.baseMVA = 1;\n{tables}{code}")
        return tmp_path / "street.m"

    return write


def test_a_matpower_case_in_ohms_and_kw(matpower):
    expected = extremes(matpower())
    assert expected["min_voltage_pu"] == approx(0.94368, abs=1e-5)
    assert extremes(matpower(**IN_OHMS_AND_KW, code=CONVERSION)) == approx(expected)
    assert extremes(matpower(**IN_OHMS_AND_KW), impedance_unit="ohm", load_unit="kW") == approx(expected)
    with pytest.raises(nb.InputError, match="converts its tables itself"):
        from_file(matpower(**IN_OHMS_AND_KW, code=CONVERSION), load_unit="kW")


def test_matpowers_capacitors_generators_and_set_point(matpower):
    capacitor = BUS_ROWS.replace("0.03 0 0", "0.03 0 0.08")
    assert extremes(matpower(bus=capacitor))["min_voltage_pu"] == approx(0.96708, abs=1e-5)
    line = {"bus": "1 3 0 0 0 0 1 1 0 0.4; 2 1 0.1 0 0 0 1 1 0 0.4", "branch": "1 2 1.1 0.3 0 0.2 0 0 0 0 1"}
    assert extremes(matpower(**line, gen="1 0 0 1 -1 1.04 1 1"))["min_voltage_pu"] == approx(
        0.91991, abs=1e-5
    )
    generators = "2 0.22 0 0 0 1 1 1; 2 9 0 0 0 1 1 0"
    assert extremes(matpower(**line, gen=generators))["max_voltage_pu"] == approx(1.11759, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_random_matpower_cases_satisfy_its_bus_equations(matpower, seed):
    """The plain way: the whole admittance matrix, and a fixed-point iteration."""
    rng = np.random.default_rng(seed)
    count = 8
    loads = rng.uniform(-0.02, 0.05, (count, 4))
    buses = [[n + 1, 1 + 2 * (n == 0), *loads[n], 1, 1, 0, 11] for n in range(count)]
    admittances = np.diag(loads[:, 2] + 1j * loads[:, 3])
    branches = []
    pairs = [(rng.integers(node), node) for node in range(1, count)]
    for pair in pairs + pairs[::3]:
        start, end = rng.permutation(pair)
        r, x, b, tap, shift = rng.uniform([0.01, 0.01, 0, 0.98, -1], [0.1, 0.1, 0.02, 1.02, 1])
        branches.append([start + 1, end + 1, r, x, b, 0, 0, 0, tap, shift, 1])
        ratio = tap * np.exp(1j * np.radians(shift))
        series = 1 / (r + 1j * x)
        own = series + 0.5j * b
        admittances[np.ix_([start, end], [start, end])] += [
            [own / tap**2, -series / ratio.conj()],
            [-series / ratio, own],
        ]
    voltages = np.ones(count, complex)
    for _ in range(100):
        currents = -np.conj((loads[:, 0] + 1j * loads[:, 1]) / voltages)
        voltages[1:] = np.linalg.solve(admittances[1:, 1:], currents[1:] - admittances[1:, 0])

    bus, branch = (";".join(" ".join(map(str, row)) for row in rows) for rows in (buses, branches))
    flows = flows_of(from_file(matpower(bus, branch)))
    assert flows.voltages_pu[:, 0] == approx(np.abs(voltages)[np.array(flows.tree.nodes, int) - 1], abs=1e-7)
    assert flows.source_kva[0] == approx(1000 * (np.conj(admittances[0] @ voltages) + complex(*loads[0, :2])))


def test_matpowers_ratings_and_open_branches(matpower):
    def two(rating):
        rows = f"1 2 2 0 0 {rating} 0 0 0 0 1; 2 1 2 0 0 {rating} 0 0 0 0 1; 1 2 9 0 0 0 0 0 0 0 0"
        buses = "1 3 0 0 0 0 1 1 0 1; 2 1 0.09 0 0 0 1 1 0 1; 3 4 1 0 0 0 1 1 0 1"
        return matpower(buses, f"{rows}; 2 3 1 0 0 0 0 0 0 0 1")

    network = extremes(two(0.1))
    assert network == approx(
        {"min_voltage_pu": 0.9, "max_voltage_pu": 1, "max_loading": 0.5, "losses_kwh": 10}
    )
    with pytest.raises(nb.InputError, match=r"give network\.rating_unit: kVA"):
        from_file(two(100))
    assert extremes(two(100), rating_unit="kVA") == approx(network)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"code": "mpc = scale_load(2, mpc);"}, "line 6 has 'mpc = scale_load"),
        ({"code": "for k = 1:3\nmpc.bus(k, PD) = 0;\nend"}, "line 6 has 'for k"),
        ({"code": "mpc.bus(0, PD) = 1;"}, "line 6 has"),
        ({"code": "mpc.dcline = [1 2 1 0 0];"}, "row 1 of mpc.dcline is in service"),
        ({"bus": BUS_ROWS.replace("0.03", "0,03")}, "11 values in row 3"),
        ({"bus": BUS_ROWS.replace("0.03", "NaN")}, "row 3 of mpc.bus has nan under QD"),
        ({"bus": BUS_ROWS.replace("2 1", "3 1")}, "the bus 3 twice"),
        ({"bus": BUS_ROWS.replace("3 1", "3 2"), "gen": "3 0.1 0 1 -1 1 1 1"}, "bus 3 holds a voltage"),
        ({"branch": f"{BRANCH_ROWS}; 1 3 1 1 0 0 0 0 0 0 1"}, "2-3 closes a loop"),
    ],
)
def test_faulty_matpower_cases(matpower, changes, message):
    with pytest.raises(nb.InputError, match=message):
        from_file(matpower(**changes))


def test_matpowers_tables_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "base_mva.csv").write_text("Base MVA\n1,0\n")
    (tmp_path / "bus.csv").write_text(
        "BUS_I\tBUS_TYPE\tPd (MW)\tQd\tVm\tbaseKV\n1\t3\t0\t0\t1\t1\n2\t1\t0.19\t0\t1\t1\n"
    )
    (tmp_path / "gen.csv").write_text("bus,Pg,Qg,Qmax,Vg,status\n2,0.1,0,Inf,1,1\n")
    branches = "Our street\nfbus;tbus;r;x;rateA;ratio;status;note\n;;;;;;;\n1;2;1,0;0;;0;1;checked\n"
    (tmp_path / "branch.csv").write_text(branches, encoding="utf-8-sig")
    assert extremes(tmp_path / "branch.csv")["min_voltage_pu"] == approx(0.9)
    (tmp_path / "branch.csv").write_text(branches.replace("1,0", "inf"))
    with pytest.raises(nb.InputError, match=r"line 4 of branch.csv has 'inf' under r"):
        from_file(tmp_path / "branch.csv")
    (tmp_path / "branch.csv").write_text(branches.replace("1;2;", "#REF!;2;"))
    with pytest.raises(nb.InputError, match="has '#REF!' under fbus"):
        from_file(tmp_path / "branch.csv")
