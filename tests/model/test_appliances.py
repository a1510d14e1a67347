"""Each appliance rule against plain enumeration of a short day."""

import itertools

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb

SIZE = 8
PATTERNS = [np.array(bits) for bits in itertools.product((0, 1), repeat=SIZE)]
ALLOWED = np.array([0, 1, 1, 1, 1, 1, 1, 1])
WASHER = {"kind": "uninterruptible", "profile_kw": [0.9, 0.4], "allowed": "01:00-08:00"}
DRYER = {
    "kind": "interruptible",
    "power_kw": 1,
    "duration": "2h",
    "warm_up_kw": 0.3,
    "cool_down_kw": 0.2,
    "allowed": "01:00-08:00",
}
HEATER = {
    "kind": "water_heater",
    "power_kw": 2,
    "duration": "2h",
    "use_at": "08:00",
    "reheat_kw": 0.7,
    "stays_hot": "2h",
}
FREEZER = {"kind": "freezer", "power_kw": 0.5, "rest_periods": 2, "of_periods": 4}


def washer_days():
    return [np.roll([0.9, 0.4, 0, 0, 0, 0, 0, 0], start) for start in range(1, 7)]


def dryer_days():
    for on in PATTERNS:
        before, after = np.append(0, on[:-1]), np.append(on[1:], 0)
        power = on + 0.3 * (after > on) + 0.2 * (before > on)
        if on.sum() == 2 and not (on[0] or on[-1]) and not power[ALLOWED == 0].any():
            yield power


def heater_days():
    for start in range(7):
        power, stood = np.zeros(SIZE), 0
        power[start : start + 2] = 2
        for hour in range(start + 2, SIZE):
            power[hour], stood = (0.7, 0) if stood == 2 else (0, stood + 1)
        yield power


def freezer_days():
    """It ran before the horizon."""
    return [
        0.5 * on for on in PATTERNS if np.convolve(np.append([1, 1, 1], on), np.ones(4), "valid").min() >= 2
    ]


RULES = [(WASHER, washer_days), (DRYER, dryer_days), (HEATER, heater_days), (FREEZER, freezer_days)]
KINDS = [keys["kind"] for keys, _ in RULES]


def day(seed, appliances, rate=0, step="1h"):
    rng, repeat = np.random.default_rng(seed), 1 if step == "1h" else 4
    price, load = rng.uniform(-0.5, 3, SIZE), rng.uniform(0, 1, SIZE)
    grid = {"demand_charge": {"rate_per_kw": rate}}
    solved = nb.solve(
        case(hours(SIZE, step=step), price.repeat(repeat), load.repeat(repeat), grid, appliances=appliances)
    )
    return solved, lambda power: price @ (load + power) + rate * (load + power).max()


@pytest.mark.parametrize(("keys", "days"), RULES, ids=KINDS)
@pytest.mark.parametrize(("seed", "step"), [(0, "1h"), (1, "1h"), (2, "15min")])
def test_one_appliance_finds_the_cheapest_allowed_day(keys, days, seed, step):
    result, cost = day(seed, {"it": keys}, step=step)
    assert result.cost == approx(min(map(cost, days())))
    power = result.schedule["appliance_electricity_kw"].to_numpy().reshape(SIZE, -1).mean(axis=1)
    assert any(np.allclose(power, allowed) for allowed in days())


@pytest.mark.parametrize(("keys", "days"), RULES, ids=KINDS)
def test_a_counted_group_equals_single_ones_under_a_demand_charge(keys, days):
    counted, cost = day(3, {"all": keys | {"count": 3}}, rate=4)
    single, _ = day(3, dict.fromkeys("abc", keys), rate=4)
    options = np.array(list(days()))
    best = min(cost(sum(three)) for three in itertools.combinations_with_replacement(options, 3))
    assert counted.cost == approx(single.cost) == approx(best)
    assert day(3, {"all": keys | {"count": 3, "integer": False}}, rate=4)[0].cost <= best + 1e-9


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 1), (2, 2), (3, 2)])
def test_a_dryer_follows_its_washer(seed, count):
    appliances = {"washer": WASHER | {"count": count}, "dryer": DRYER | {"after": "washer", "count": count}}
    result, cost = day(seed, appliances, rate=1)
    pairs = [
        wash + dry
        for wash in washer_days()
        for dry in dryer_days()
        if np.flatnonzero(wash).max() < np.flatnonzero(dry).min()
    ]
    assert result.cost == approx(min(cost(sum(chosen)) for chosen in itertools.product(pairs, repeat=count)))


def test_the_reference_starts_at_the_usual_time_and_followers_wait():
    appliances = {"washer": WASHER | {"usual_start": "02:00"}, "dryer": DRYER | {"after": "washer"}}
    schedule = nb.solve(case(SIZE, appliances=appliances), reference=True).schedule
    assert schedule["import_kw"].to_numpy() == approx([0, 0, 0.9, 0.4, 0.3, 1, 1, 0.2])


def test_the_policy_runs_whole_appliances_and_a_freezer_remembers_over_midnight():
    price = np.random.default_rng(5).uniform(1, 2, 48)
    price[22:26] = 9
    two_days = case(
        48,
        price,
        appliances={"washer": WASHER, "freezer": FREEZER},
        batteries={"pack": lossless(0.1)},
        policy={"gap": 1e-6},
    )
    played = nb.replay(nb.train(two_days), two_days).results["policy"]
    freezer = played.schedule["appliance_electricity_kw"].sel(appliance="freezer").to_numpy()
    assert freezer[22:26].sum() == approx(1)
    assert played.cost == approx(nb.solve(two_days).cost, rel=1e-4)


@pytest.mark.parametrize(
    ("appliances", "step", "message"),
    [
        (
            {"w": WASHER | {"allowed": "03:00-04:00"}},
            "1h",
            "appliances.w: its cycle does not fit into its allowed hours",
        ),
        (
            {"w": WASHER | {"after": "d"}, "d": DRYER | {"after": "w"}},
            "1h",
            "appliances.w: after forms a loop",
        ),
        ({"w": WASHER}, "2h", "appliances.w: its profile has periods of 1h"),
        ({"d": DRYER | {"after": "wsher"}, "washer": WASHER}, "1h", "Did you mean washer"),
        ({"w": WASHER | {"count": 1.5}}, "1h", "set integer: false"),
    ],
)
def test_bad_appliances_are_named(appliances, step, message):
    with pytest.raises(nb.InputError, match=message):
        case(hours(24, step=step), appliances=appliances)


def test_an_appliance_can_stand_behind_a_meter():
    washer = {"kind": "uninterruptible", "profile_kw": [2], "meter": "flat"}
    subject = case(24, meters={"flat": {}}, appliances={"washer": washer})
    assert nb.solve(subject).schedule["meter_import_kw"].sel(meter="flat").sum() == approx(2)
