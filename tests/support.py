"""Helpers shared by the tests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import neighbourhood as nb
from neighbourhood.cli import main

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs third-party data in ../shared, which may not be redistributed"
)


def hours(count, start="2025-01-06", step="1h", **time):
    """A horizon of so many hours in UTC; by default from a Monday."""
    end = pd.Timestamp(start) + pd.Timedelta(hours=count)
    return {"start": start, "end": end.isoformat(), "step": step, **time}


def case(time, price=1, load=None, grid=None, **keys):
    """A case in NOK, with a plain load if one is given. `time` may be a number of hours."""
    loads = {} if load is None else {"load": {"electricity_kw": load}}
    return nb.load_case(
        {
            "currency": "NOK",
            "time": hours(time) if isinstance(time, int) else time,
            "grid": {"price": price, **(grid or {})},
            **keys,
            "buildings": loads | keys.get("buildings", {}),
        }
    )


def lossless(capacity_kwh, **keys):
    """An empty store without losses or a kW limit to speak of."""
    ideal = {"charge_efficiency": 1, "discharge_efficiency": 1, "kw_per_kwh": 100, "start_level": 0}
    return {"capacity_kwh": capacity_kwh, **ideal, **keys}


def house(**keys):
    """The published TEK87 house on a steady reference."""
    thermal = {"u_w_per_k": 120, "tau1_h": 32.7, "tau2_h": 0.252, "alpha": 0.83}
    return {
        "thermal": thermal,
        "heater_kw": 4.44,
        "reference_heat_kw": 2,
        "reference_temperature": 21,
        **keys,
    }


def small_tree(**keys):
    """Four days of 6 h steps over a month's end, in two Markov scenarios, with every kind of state."""
    rng = np.random.default_rng(1)
    cold = {"buildings.homes.electricity_kw.scale": 1.8, "grid.price.scale": 1.2}
    return case(
        **{
            "time": hours(96, "2025-01-29", "6h"),
            "price": rng.uniform(0.5, 2, 16).round(2),
            "grid": {
                "demand_charge": {"rate_per_kw": 20},
                "co2_kg_per_kwh": rng.uniform(0, 0.4, 16).round(2),
            },
            "buildings": {"homes": house(count=5, electricity_kw=rng.uniform(0.3, 1.5, 16).round(2))},
            "batteries": {"pack": {"capacity_kwh": 30}},
            "targets": {"co2_kg": {"limit": 300, "penalty": 2}},
            "uncertainty": {
                "scenarios": {"mild": {"probability": 0.6}, "cold": {"probability": 0.4, "set": cold}},
                "transitions": {"mild": {"mild": 0.8, "cold": 0.2}, "cold": {"mild": 0.3, "cold": 0.7}},
            },
            "policy": {"gap": 1e-6},
        }
        | keys
    )


def peak_problem(**keys):
    """Two days of two steps: 12 h of (1, 1) kW at price 2, then (1, 1) or (6, 6) at price 1, with equal odds.

    With a 24 kWh battery and 120 for each kW of peak, foresight costs 12 × 16, or 12 × 68 by filling the
    battery. The best policy leaves it empty, and costs 12 × 16 or 12 × 76: on average 12 × 46.
    """
    high = {"buildings.load.electricity_kw": [1, 1, 6, 6]}
    return case(
        **{
            "time": hours(48, step="12h"),
            "price": [2, 2, 1, 1],
            "load": 1,
            "grid": {"demand_charge": {"rate_per_kw": 120}, "export_limit_kw": 0},
            "batteries": {"pack": lossless(24, seasonal=True)},
            "uncertainty": {
                "scenarios": {"low": {"probability": 0.5}, "high": {"probability": 0.5, "set": high}}
            },
            "policy": {"gap": 1e-7},
        }
        | keys
    )


def linopy_optimum(subject):
    """What linopy's own solve makes of the case's model."""
    model = nb.build_model(subject)
    assert model.solve("highs", io_api="direct", output_flag=False, mip_rel_gap=1e-9) == ("ok", "optimal")
    return model.objective.value


def command(capsys, *arguments):
    """Run the command line in this process: its exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()
