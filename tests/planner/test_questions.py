import numpy as np
import pytest
from support import SHARED, case, house, lossless, needs_shared

import neighbourhood as nb

PAIR = {"old": {"count": 3, "electricity_kw": [0, 4]}, "new": {"count": 2, "fixed_heat_kw": [2, 0]}}


def test_a_mix_keeps_the_energy():
    """16 kWh: four old buildings at price 5, or eight new ones at price 1."""
    study = nb.mix(case(2, [1, 5], buildings=PAIR), points=3)
    assert study.table[["old (count)", "new (count)", "cost"]].to_numpy().tolist() == [
        [4, 0, 80],
        [2, 4, 48],
        [0, 8, 16],
    ]
    assert (study.summary["best_share"], study.summary["scaling_factor"]) == (1, 2)


def test_a_mix_keeps_the_count_and_records_what_is_impossible():
    street = case(2, [1, 5], grid={"import_limit_kw": 12}, buildings=PAIR)
    study = nb.mix(street, ["new", "old"], keep="count", points=3)
    assert list(study.table["cost"]) == pytest.approx([10, 55, np.nan], nan_ok=True)
    assert list(study.table["reference_cost"]) == pytest.approx([10, 55, 100])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": ["old", "neww"]}, "Did you mean new"),
        ({"groups": ["old"]}, "two"),
        ({"points": 1}, "from 2"),
    ],
)
def test_a_bad_mix_is_refused(options, words):
    with pytest.raises(nb.InputError, match=words):
        nb.mix(case(2, buildings=PAIR), **options)


@needs_shared
def test_the_best_january_mix_is_that_of_an_independent_model():
    study = nb.mix(nb.load_case(SHARED / "acceptance" / "oslo-january-2019.yaml"))
    assert study.summary["best_share"] == pytest.approx(0.7)
    assert study.table.loc[0.5, ["reference_cost", "cost"]].tolist() == pytest.approx([3193, 2813], abs=1)


def test_the_worth_of_two_batteries():
    """A peak of 8 kW can be levelled to 4. Each kWh moved saves 10 of demand charge and 1 of energy."""
    grid = {"demand_charge": {"rate_per_kw": 10}}
    street = case(2, [1, 2], [0, 8], grid, batteries={"big": lossless(3), "small": lossless(2)})
    worth = nb.asset_worth(street, energy_only_fee=0.5)
    assert list(worth.table.loc["demand charge", "alone_worth"]) == pytest.approx([33, 22, 44])
    assert list(worth.table.loc["demand charge", "added_worth"]) == pytest.approx([22, 11, 44])
    assert list(worth.table.loc["demand charge", "alone_peak_cut_kw"]) == pytest.approx([3, 2, 4])
    assert list(worth.table.loc["energy only", "added_worth"]) == pytest.approx([3, 2, 5])
    assert worth.tables["Runs"].loc[("energy only", "none"), "cost"] == pytest.approx(20)


def test_the_worth_of_thermal_mass_is_what_solve_saves_and_a_missed_limit_is_told():
    street = case(4, [1, 1, 5, 5], [0, 0, 1, 0], {"import_limit_kw": 2.9}, buildings={"home": house()})
    worth = nb.asset_worth(street)
    saving = nb.solve(street, reference=True).cost - nb.solve(street).cost
    assert list(worth.table["alone_worth"]) == pytest.approx([saving, saving]) and saving > 0
    assert any("miss a limit (the grid's import limit)" in line for line in worth.findings)


def test_nothing_flexible_is_refused():
    with pytest.raises(nb.InputError, match="Nothing is flexible"):
        nb.asset_worth(case(2, load=1))


def test_the_smallest_connection_also_in_the_cold():
    """Charging 4 kW at price 2 halves the peak and costs 4 more. In the cold the battery is too small."""
    cold = {"buildings.load.electricity_kw.scale": 2, "weather.temperature.add": -9}
    scenarios = {"mild": {"probability": 0.5}, "cold": {"probability": 0.5, "set": cold}}
    with pytest.warns(nb.CaseWarning):
        street = case(
            2,
            [2, 1],
            [0, 8],
            {"import_limit_kw": 1},
            batteries={"pack": lossless(5)},
            weather={"temperature": 0},
            targets={"net_import_kwh": {"limit": 0}},
            uncertainty={"scenarios": scenarios},
        )
    study = nb.smallest_connection(street)
    assert list(study.table["connection_kw"]) == pytest.approx([8, 4, 8, 4, 16, 11], rel=2e-4)
    assert study.table.loc[("the case", "with"), "extra_cost"] == pytest.approx(4, rel=1e-3)
    assert study.summary["coldest_scenario"] == "cold"


def test_an_appliance_cannot_be_spread_thinly():
    """The relaxation would run a twenty-fourth of it in each hour."""
    washer = {"kind": "uninterruptible", "profile_kw": [2]}
    study = nb.smallest_connection(case(24, load=[2] + [1] * 23, appliances={"washer": washer}))
    assert list(study.table["connection_kw"]) == pytest.approx([4, 3], rel=2e-4)


def test_a_connection_both_ways_must_carry_the_export():
    pv = {"roof": {"capacity_kw": 7, "profile": [1, 0], "curtailable": False}}
    street = case(2, load=1, pv=pv, batteries={"pack": lossless(2)})
    assert list(nb.smallest_connection(street).table["connection_kw"]) == pytest.approx([1, 0], abs=2e-4)
    both = nb.smallest_connection(street, both_ways=True)
    assert list(both.table["connection_kw"]) == pytest.approx([6, 4], rel=2e-4)


def test_the_peak_without_a_limit_is_that_of_the_cheapest_schedule():
    """Unlimited, the battery takes 5 kW in the cheap hour. Behind the smallest connection it stays idle."""
    study = nb.smallest_connection(case(2, [1, 2], 5, batteries={"pack": lossless(5)}))
    row = study.table.loc[("the case", "with")]
    assert row[["connection_kw", "unlimited_peak_kw", "extra_cost"]].tolist() == pytest.approx(
        [5, 10, 5], rel=1e-3
    )


def test_each_mix_shows_what_flexibility_saves():
    """The battery moves 2 kWh from price 5 to price 1, whichever buildings there are."""
    study = nb.mix(case(2, [1, 5], buildings=PAIR, batteries={"pack": lossless(2)}), points=2)
    assert list(study.table["saving"]) == pytest.approx([8, 8])


@pytest.mark.parametrize(("model", "most_kw"), [("linear", 30.01), ("ac", 30.9)])
def test_the_smallest_connection_counts_a_feeder_s_other_loads_and_its_losses(model, most_kw):
    """The battery evens out 30 + 10 and 10 + 10 kW. The line loses about 2 % of that."""
    network = {
        "source": "a",
        "model": model,
        "voltage_kv": 0.4,
        "lines": {"main": {"from": "a", "to": "b", "r_ohm": 0.1}},
        "background": {"b": {"kw": 10}},
    }
    subject = case(
        2,
        network=network,
        meters={"shop": {"node": "b"}},
        buildings={"shop": {"electricity_kw": [10, 30], "meter": "shop"}},
        batteries={"pack": lossless(20, meter="shop")},
    )
    study = nb.smallest_connection(subject)
    assert (
        study.results["with flexibility"].summary["source"]["peak_kw"]
        <= study.summary["connection_kw"] + 0.01
    )
    assert 30 <= study.summary["connection_kw"] <= most_kw
    assert study.summary["without_flexibility_kw"] == pytest.approx(40, rel=0.03)
