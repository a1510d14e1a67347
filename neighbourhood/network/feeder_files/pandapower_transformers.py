"""pandapower's transformers as branches, by the models that its manual describes."""

from cmath import rect
from collections.abc import Mapping
from math import asin, inf, radians, sqrt

from neighbourhood.network.feeder_elements import Branch
from neighbourhood.network.feeder_files.pandapower_tables import Net, Row

SIDES = ("hv", "mv", "lv")


def two_windings(net: Net, row: Row, nodes: tuple[str, str], bus_kv: Mapping[str, float]) -> Branch:
    """The branch from the high-voltage side to the low. `bus_kv` is the nominal voltage on each side."""
    rated = {side: row.positive(f"vn_{side}_kv") / bus_kv[side] for side in ("hv", "lv")}
    taps = _taps(net, row)
    rated_kva = 1000 * row.positive("sn_mva") * row.positive("parallel", 1)
    branch = _between_windings(
        net,
        row,
        nodes,
        (rated["hv"] * taps["hv"], rated["lv"] * taps["lv"] * _lag(row, "shift_degree")),
        _short_circuit(_at_tap(net, row), "") / rated_kva,
        _magnetising(row, "sn_mva") * row.positive("parallel", 1),
    )
    limit_kva = rated_kva * row.positive("df", 1)
    return branch._replace(limits_kva=(limit_kva / rated["hv"], limit_kva / rated["lv"]))


def three_windings(
    net: Net, row: Row, nodes: Mapping[str, str], star: str, bus_kv: Mapping[str, float]
) -> dict[str, Branch]:
    """For each side, the branch from the star point to its bus. The star point has the high side's nominal voltage."""
    rated = {side: row.positive(f"vn_{side}_kv") / bus_kv[side] for side in SIDES}
    rated_kva = {side: 1000 * row.positive(f"sn_{side}_mva") for side in SIDES}
    # Each side's short-circuit voltage is that towards the next, on the smaller of their ratings.
    pairs = {
        side: _short_circuit(_at_tap(net, row), f"_{side}") / min(rated_kva[side], rated_kva[other])
        for side, other in zip(SIDES, ("mv", "lv", "hv"), strict=True)
    }
    taps = _taps(net, row)
    loss_side = row.get("loss_side") or net.options.get("trafo3w_losses", "hv")
    if loss_side not in SIDES:
        raise row.fault(f"has its iron losses at {loss_side!r}, which is not modelled. Choose hv, mv or lv.")
    branches = {}
    for side, opposite in zip(SIDES, ("mv", "lv", "hv"), strict=True):
        inner: complex = rated["hv"]
        outer = rated[side] * _lag(row, f"shift_{side}_degree")
        if row.get("tap_at_star_point"):
            inner /= taps[side]
        else:
            outer *= taps[side]
        impedance = sum(pairs.values()) / 2 - pairs[opposite]
        magnetising = _magnetising(row, f"sn_{side}_mva") if side == loss_side else 0
        branch = _between_windings(net, row, (star, nodes[side]), (inner, outer), impedance, magnetising)
        branches[side] = branch._replace(limits_kva=(inf, rated_kva[side] / rated[side]))
    return branches


def _between_windings(
    net: Net,
    row: Row,
    nodes: tuple[str, str],
    windings: tuple[complex, complex],
    impedance: complex,
    magnetising: complex,
) -> Branch:
    """`windings` are their voltages, per unit of their buses'. The T circuit becomes the Π that equals it."""
    shunts = magnetising / 2, magnetising / 2
    if net.options.get("trafo_model", "t") == "t" and impedance:
        first = complex(
            impedance.real * row.number("leakage_resistance_ratio_hv", 0.5),
            impedance.imag * row.number("leakage_reactance_ratio_hv", 0.5),
        )
        second = impedance - first
        impedance += first * second * magnetising
        shunts = magnetising * second / impedance, magnetising * first / impedance
    start, end = windings
    return Branch(
        *nodes,
        impedance=impedance * abs(end) ** 2,
        ratio=end / start,
        shunts=(shunts[0] / abs(start) ** 2, shunts[1] / abs(end) ** 2),
    )


def _lag(row: Row, column: str) -> complex:
    return rect(1, -radians(row.number(column, 0)))


def _short_circuit(row: Row, side: str) -> complex:
    """The impedance, per unit of the transformer's own rating."""
    whole = row.number(f"vk{side}_percent")
    resistive = row.number(f"vkr{side}_percent")
    if abs(resistive) > abs(whole):
        raise row.fault(f"has a vkr{side}_percent above its vk{side}_percent. Correct them.")
    return complex(resistive, sqrt(whole**2 - resistive**2) * (1 if whole > 0 else -1)) / 100


def _magnetising(row: Row, rating: str) -> complex:
    """The admittance that draws the iron losses and the current without load."""
    iron_kw = row.number("pfe_kw", 0)
    idle_kva = row.number("i0_percent", 0) / 100 * 1000 * row.number(rating)
    return complex(iron_kw, -sqrt(max(idle_kva**2 - iron_kw**2, 0)))


def _at_tap(net: Net, row: Row) -> Row:
    """The row that has the transformer's values at its present tap."""
    if row.get("tap_dependent_impedance"):
        raise row.fault(
            "has an impedance that follows its tap by a curve, which is not modelled. Give it the vk_percent and "
            "vkr_percent of its present tap, and turn tap_dependent_impedance off."
        )
    if row.get("tap_dependency_table"):
        return net.characteristic("trafo_characteristic_table", row, row.number("tap_pos"))
    return row


def _taps(net: Net, row: Row) -> dict[str, complex]:
    """By side, the factor by which the tap changers move that winding's voltage."""
    factors: dict[str, complex] = dict.fromkeys(SIDES, 1)
    for tap in ("tap", "tap2"):
        if row.get(f"{tap}_side") in factors:
            factors[row[f"{tap}_side"]] *= _tap(net, row, tap)
    return factors


def _tap(net: Net, row: Row, tap: str) -> complex:
    if tap == "tap" and row.get("tap_dependency_table"):
        values = _at_tap(net, row)
        return rect(values.positive("voltage_ratio"), radians(values.number("angle_deg", 0)))
    # Before pandapower 3, every tap had a changer.
    kind = row.get(f"{tap}_changer_type", "Ideal" if row.get(f"{tap}_phase_shifter") else "Ratio")
    if not kind or row.get(f"{tap}_pos") is None or row.get(f"{tap}_neutral") is None:
        return 1
    steps = row.number(f"{tap}_pos") - row.number(f"{tap}_neutral")
    change = steps * row.number(f"{tap}_step_percent", 0) / 100
    angle = radians(row.number(f"{tap}_step_degree", 0))
    if kind == "Ideal":
        return rect(1, steps * angle if angle else 2 * asin(change / 2))
    if kind in ("Ratio", "Symmetrical"):
        return 1 + rect(change, angle)
    if steps:
        raise row.fault(
            f"has a tap changer of the type {kind!r}, but no table of its taps. Turn tap_dependency_table on, or "
            "choose the type Ratio."
        )
    return 1
