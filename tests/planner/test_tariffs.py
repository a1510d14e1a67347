import numpy as np
import pytest
from support import ROOT, case, hours, lossless

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.studies.meters import separate_meters

OSLO = {"zone": "Europe/Oslo", "country": "NO"}


@pytest.fixture
def tariff(tmp_path):
    def write(**keys):
        (tmp_path / "tariff.yaml").write_text(dump_yaml({"currency": "NOK", **keys}))
        return tmp_path / "tariff.yaml"

    return write


@pytest.fixture(scope="module")
def estate():
    car = {"count": 25, "capacity_kwh": 40, "charge_kw": 7, "away": "08:00-17:00", "driving_kw": 1}
    changes = {"time.end": "2025-01-03", "vehicles.cars": car, "charging": None}
    with pytest.warns(nb.CaseWarning, match="come home in the same minute"):
        return nb.load_case(ROOT / "cases" / "main.yaml", changes)


def test_one_meter_against_two(tariff):
    """Peaks of 4 and 2 kW in different hours. Jointly the charge is on 4 kW, and apart on 6."""
    street = case(
        2, buildings={"early": {"electricity_kw": [4, 0]}, "late": {"count": 2, "electricity_kw": [0, 1]}}
    )
    file = tariff(energy_fee=0.5, tax_per_kwh=0.1, vat=0.25, monthly_fee=3, demand_charge={"rate_per_kw": 10})
    table = nb.compare_tariffs(street, [file], metering="both").table
    assert list(table["dso_income"]) == pytest.approx([3 + 40 + 3, 3 + 60 + 9])
    assert list(table["customers_cost"]) == pytest.approx([1.25 * (46 + 6.6), 1.25 * (72 + 6.6)])
    assert list(table["node_peak_kw"]) == pytest.approx([4, 4])
    assert list(table["coincidence_share"]) == pytest.approx([np.nan, 4 / 6], nan_ok=True)


def test_each_home_minds_its_own_bill():
    """The node is level already. Each home still levels itself with its half of the battery."""
    homes = {"early": {"electricity_kw": [0, 4, 0, 0]}, "late": {"electricity_kw": [4, 0, 4, 4]}}
    grid = {"demand_charge": {"rate_per_kw": 10}, "import_limit_kw": 5}
    street = case(4, grid=grid, buildings=homes, batteries={"pack": lossless(4)})
    study = nb.compare_tariffs(street, ["case"], metering="both")
    assert study.table["customers_cost"].iloc[0] == pytest.approx(nb.solve(street).cost)
    assert list(study.tables["Meters"]["own_peak_kw"]) == pytest.approx([4, 2, 4])
    assert list(study.table["node_peak_kw"]) == pytest.approx([4, 6])
    assert study.table["over_the_limit_h"].iloc[0] == 0 < study.table["over_the_limit_h"].iloc[1]


def test_a_real_invoice(tariff):
    """BKK, June 2026 (github.com/fredrik-lindseth/Stromkalkulator): 625.59 NOK for the grid.

    The hours are made up to give its 590.646 kWh by day, 442.982 by night and its three daily peaks.
    The steps above and below its own are made up too.
    """
    june = {"start": "2026-06-01", "end": "2026-07-01", **OSLO}
    timeline, peaks = case(june).timeline, [5.227, 4.933, 4.227]
    day = timeline.workday & (timeline.clock_hours >= 6) & (timeline.clock_hours < 22)
    load = np.where(day, (590.646 - sum(peaks)) / (day.sum() - 3), 442.982 / (~day).sum())
    load[[12, 36, 60]] = peaks
    steps = [{"from_kw": kw, "fee": fee} for kw, fee in ((0, 100), (2, 250 / 1.25), (5, 300))]
    by_day, by_night = 0.35963 / 1.25, 0.13125 / 1.25
    fee = {"workdays": {"by_hour": [by_night] * 6 + [by_day] * 16 + [by_night] * 2}, "other_days": by_night}
    file = tariff(energy_fee=fee, tax_per_kwh=0.0813, vat=0.25, demand_charge={"peaks": 3, "steps": steps})
    row = nb.compare_tariffs(case(june, 0, load), [file]).table.iloc[0]
    assert row["customers_cost"] == pytest.approx(625.59, abs=0.02)
    assert row["dso_income"] == pytest.approx((625.59 - 92.11 - 12.93) / 1.25, abs=0.02)


def test_the_shipped_tariffs_by_hand():
    """3 kW at 05:00 and 06:00 of a July Monday. With taxes, Elvia's are 31.40 and 46.40 øre and 250 NOK."""
    street = case(hours(2, "2026-07-06T05:00", **OSLO), [0.2, 1.77], 3)
    names = ["elvia-household", "elvia-household+norgespris", "elvia-household+stromstotte", "elvia-business"]
    grid, spot = 3 * (0.314 + 0.464) + 250, 3 * 1.97 * 1.25
    business = 1.25 * (6 * (0.06 + 0.0713) + 3 * 40 + 340)
    study = nb.compare_tariffs(street, names)
    expected = [grid + spot, grid + 6 * 0.5, grid + spot - 3 * 0.9 * 1.25, business + spot]
    assert list(study.table["customers_cost"]) == pytest.approx(expected)
    assert [line.split()[0] for line in study.findings if "what-if" in line] == ["elvia-business"]


def test_unequal_vat_is_pointed_out():
    study = nb.compare_tariffs(case(2, load=1), ["case", "elvia-business"])
    assert any("VAT differs (case 0 %, elvia-business 25 %)" in line for line in study.findings)


def test_drawn_homes_keep_the_totals_and_have_whole_vehicles(estate):
    meters = separate_meters(estate, 3, ["batteries.shared"], seed=1)

    def assets(meter, section):
        return [asset for path, asset in meter.assets.items() if path.section == section]

    def total(section, amount):
        return sum(meter.count * amount(asset) for meter in meters for asset in assets(meter, section))

    wanted = sum(group.count * group.electricity_kw.sum() for group in estate.buildings.values())
    assert total("buildings", lambda home: home.count * home.electricity_kw.sum()) == pytest.approx(wanted)
    assert total("pv", lambda pv: pv.capacity_kw) == pytest.approx(500)
    assert total("vehicles", lambda cars: cars.count) == pytest.approx(25)
    assert {cars.count for meter in meters for cars in assets(meter, "vehicles")} == {1}
    assert {path.section for path in meters[-1].assets} == {
        "buildings",
        "batteries",
        "heat_stores",
        "heat_sources",
    }


@pytest.mark.filterwarnings("ignore:.*come home in the same minute")
def test_metering_moves_no_energy_and_single_homes_do_not_peak_together(estate):
    fixed = nb.load_case(estate, {"heat_sources.pump": None})
    study = nb.compare_tariffs(fixed, ["case"], metering="both", homes=3, reference=True)
    joint, separate = study.data["node_kw"].sel(tariff="case").to_numpy()
    assert joint == pytest.approx(separate, abs=1e-5)
    assert 0.4 < study.table["coincidence_share"].iloc[1] < 0.98


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"energy_fee": 1, "currency": "EUR"}, "case is in NOK"),
        ({"energy_fees": 1}, "Did you mean energy_fee"),
        ({"vat": 0.25, "support": {"threshold": 1}}, "energy_fee is missing"),
        ({"energy_fee": "cheap"}, "tariff.yaml has 1 problem:\n  energy_fee"),
        ({"energy_fee": 1, "demand_charge": {"peaks": 3}}, "either rate_per_kw or steps"),
        ({"energy_fee": 1, "format": 2}, "format"),
    ],
)
def test_a_bad_file_is_refused(tariff, keys, words):
    with pytest.raises(nb.InputError, match=words):
        nb.compare_tariffs(case(2, load=1), [tariff(**keys)])


@pytest.mark.parametrize(
    ("names", "options", "words"),
    [
        (["elvia-houshold"], {}, "Did you mean elvia-household"),
        (["norgespris+elvia-household"], {}, "one grid tariff, then"),
        (["norgespris+stromstotte"], {}, "both are support"),
        (["norgespris+norgespris"], {}, "both are support"),
        ([], {}, "one or more"),
        (["case"], {"metering": "separate", "common": ["pv.roof"]}, "no asset"),
        (["case"], {"metering": "separate", "homes": 0}, "homes must be"),
    ],
)
def test_a_bad_question_is_refused(names, options, words):
    with pytest.raises(nb.InputError, match=words):
        nb.compare_tariffs(case(2, load=1), names, **options)


def test_income_is_on_energy_whatever_the_step(tariff):
    halves = case(hours(2, step="30min"), load=4)
    assert nb.compare_tariffs(halves, [tariff(energy_fee=0.5)]).table["dso_income"].item() == pytest.approx(4)


def test_the_peak_so_far_is_the_joint_meters_alone():
    grid = {"demand_charge": {"rate_per_kw": 10, "peak_so_far_kw": 9}}
    street = case(2, 0, grid=grid, buildings={"homes": {"count": 2, "electricity_kw": 1}})
    table = nb.compare_tariffs(street, ["case"], metering="both").table
    assert list(table["customers_cost"]) == pytest.approx([90, 20])


def test_hours_over_the_export_limit_are_counted():
    pv = {"roof": {"capacity_kw": 5, "profile": [1, 1, 0]}}
    street = case(3, load=1, grid={"export_limit_kw": 3}, pv=pv)
    assert nb.compare_tariffs(street, ["case"]).table["over_the_limit_h"].item() == 2


def test_at_the_same_income_the_steady_customer_wins_by_a_demand_charge(tariff):
    """Each takes 4 kWh, for 4 in all. Peaks of 2 and 4 kW then pay that as 4/3 and 8/3."""
    homes = {"steady": {"electricity_kw": 2}, "peaky": {"electricity_kw": [4, 0]}}
    street = case(2, 0, grid={"import_fee": 0.5}, buildings=homes)
    by_peak = tariff(energy_fee=0, demand_charge={"rate_per_kw": 10})
    study = nb.compare_tariffs(street, ["case", by_peak], metering="separate", same_income=True)
    assert list(study.table["dso_income"]) == pytest.approx([4, 4])
    assert list(study.table["fees_share"]) == pytest.approx([1, 4 / 60])
    shares = {"winners_share": 0.5, "losers_share": 0.5}
    changes = {"largest_saving": 2 / 3, "largest_extra_cost": 2 / 3}
    assert study.tables["Who wins and who loses"].iloc[0].to_dict() == pytest.approx(shares | changes)


def test_customers_answer_the_scaled_tariff_and_not_the_one_that_was_given(tariff):
    """Levelling costs 2 in wear. That pays at 10 for each kW, but not at the 0.2 that keeps the income."""
    pack = lossless(4, wear_cost_per_kwh=1)
    street = case(2, 0, [0, 4], {"import_fee": 0.1}, batteries={"pack": pack})
    names = ["case", tariff(energy_fee=0, demand_charge={"rate_per_kw": 10})]
    assert nb.compare_tariffs(street, names).table["node_peak_kw"].iloc[1] == pytest.approx(2)
    table = nb.compare_tariffs(street, names, same_income=True).table
    assert table.iloc[1][["node_peak_kw", "dso_income", "customers_cost"]].tolist() == pytest.approx(
        [4, 0.4, 0.4]
    )


def test_only_a_share_responds():
    street = case(2, 0, [0, 4], {"demand_charge": {"rate_per_kw": 10}}, batteries={"pack": lossless(4)})
    row = nb.compare_tariffs(street, ["case"], responding=0.25).table.iloc[0]
    assert (row["node_peak_kw"], row["customers_cost"]) == pytest.approx((3.5, 35))


def test_the_feeder_is_kept():
    line = {"from": "s", "to": "a", "limit_kva": 8, "r_ohm": 0.2}
    street = case(
        2,
        network={"source": "s", "model": "linear", "voltage_kv": 0.4, "lines": {"cable": line}},
        meters={"homes": {"node": "a", "count": 2}},
        buildings={"homes": {"count": 2, "electricity_kw": [5, 1], "meter": "homes"}},
    )
    row = nb.compare_tariffs(street, ["case"]).table.loc[("case", "separate")]
    figures = row[["over_the_limit_h", "max_loading_share", "min_voltage_pu"]].tolist()
    assert figures == pytest.approx([1, 10 / 8, 0.975**0.5])
