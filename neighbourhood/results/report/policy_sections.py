"""The sections that draw a policy: its trajectories, the slopes of its cost-to-go, and its training.

They read `study.data`, whose variables `studies/trajectories.py` describes.
"""

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.results.figures import years
from neighbourhood.results.labels import INVENTORY_NAMES
from neighbourhood.results.presentation import SCENARIOS
from neighbourhood.results.report.basis import years_basis
from neighbourhood.results.report.layout import Picture, Section
from neighbourhood.results.study import Study

_MOST_STORES = 4
_ONE_UNIT_OF = {"co2_kg": "a kg of CO₂", "net_import_kwh": "a kWh of net import"}


def policy_sections(study: Study) -> list[Section]:
    """The sections for which `study.data` holds trajectories."""
    if "slope" in study.data and "year" in study.data.dims:
        return [_trajectory_section(study), _slope_section(study)]
    return []


def training_picture(study: Study) -> Picture | None:
    """How the training went, if `study.data` holds its log."""
    data = study.data
    if "iteration" not in data.dims or data["lower_bound"].isnull().all():
        return None
    text = "The nearer the simulated cost comes to the lowest possible, the less is left to gain."
    plot = years.convergence_plot(data, study.case_inputs.currency)
    return Picture("How the training went", SCENARIOS, plot, text, wide=True)


def _long_term_states(data: xr.Dataset, state_kind: str) -> list[str]:
    """The names of the long-term states that are a "level", a "peak" or an "inventory"."""
    chosen = data["long_term"] & (data["kind"] == state_kind)
    return [str(name) for name in data["state"].to_numpy()[chosen.to_numpy()]]


def _store_label(state: str) -> str:
    """Shorten a path such as batteries.shared.level_kwh to the name that the user gave the store."""
    _section, _, rest = state.partition(".")
    return rest.removesuffix(".level_kwh")


def _trajectory_section(study: Study) -> Section:
    data = study.data
    basis = years_basis(study)
    is_real = study.presentation.years_are_real
    noun = study.case_inputs.period.noun
    stores = _long_term_states(data, "level")
    pictures = []
    if data.sizes["year"] > 1:
        text = "With any penalty for a missed target."
        costs = years.sampled_costs_plot(data, study.case_inputs.currency, noun)
        pictures.append(Picture(f"What a {noun} costs", basis, costs, text))
        pictures.append(Picture("Monthly peaks", basis, years.sampled_peaks_plot(data)))
    for state in stores[:_MOST_STORES]:
        pictures.append(_state_picture(study, state, f"Seasonal store: {_store_label(state)}", "Stored"))
    for state in _long_term_states(data, "inventory"):
        pictures.append(
            _state_picture(study, state, f"{INVENTORY_NAMES[state]} so far", INVENTORY_NAMES[state])
        )
    if len(years.scenario_names(data)) > 1:
        how = "were most like" if is_real else "were drawn as"
        text = f"The share of the days that {how} each scenario."
        pictures.append(Picture("Scenarios", basis, years.scenarios_plot(data), text))
    note = ""
    if len(stores) > _MOST_STORES:
        note = f"The first {_MOST_STORES} of {len(stores)} seasonal stores are shown."
    return Section(f"Through the {noun}" if is_real else f"The policy in sampled {noun}s", pictures, note)


def _state_picture(study: Study, state: str, title: str, quantity: str) -> Picture:
    """A state at the start of each stage and at the horizon's end. `quantity` labels the axis."""
    inputs = study.case_inputs
    selected = study.data.sel(state=state)
    horizon_end = pd.Timestamp(inputs.end).tz_localize(None)
    dates = pd.DatetimeIndex([*selected["date"].to_numpy(), horizon_end])
    values = np.column_stack([selected["at"].transpose("year", "date"), selected["final"]])
    target = inputs.target_limit(state)
    plot = years.fan_plot(dates, values, f"{quantity}, {selected['unit'].item()}", target)
    text = "" if target is None else "The target applies at the end."
    return Picture(title, years_basis(study), plot, text)


def _slope_section(study: Study) -> Section:
    data = study.data
    pictures = []
    if peaks := _long_term_states(data, "peak"):
        # The k-th peak state is the sum of the k highest days, so the last is the one that is billed.
        billed_state = peaks[-1]
        level = f"the sum of the month's {len(peaks)} highest days"
        if len(peaks) == 1:
            level = "the month's peak so far"
        text = f"What one more kW on {level} adds. It is low while a higher peak is likely to come."
        pictures.append(_slope_picture(study, billed_state, "The cost of a kW of peak", text, wide=True))
    for state in _long_term_states(data, "inventory"):
        text = "What one more adds. It is zero while the target is safe."
        pictures.append(_slope_picture(study, state, f"The cost of {_ONE_UNIT_OF[state]}", text))
    for state in _long_term_states(data, "level")[:_MOST_STORES]:
        title = f"The worth of a stored kWh: {_store_label(state)}"
        pictures.append(
            _slope_picture(study, state, title, "What one more kWh in store saves.", as_saving=True)
        )
    return Section("What one more unit is worth", pictures, "The policy's own estimates, by which it steers.")


def _slope_picture(
    study: Study, state: str, title: str, text: str, *, as_saving: bool = False, wide: bool = False
) -> Picture:
    """The slope of the cost-to-go in one state, by date. `as_saving` turns its sign."""
    slopes = study.data["slope"].sel(state=state).transpose("year", "date")
    values = -slopes.to_numpy() if as_saving else slopes.to_numpy()
    unit = f"{study.case_inputs.currency}/{slopes['unit'].item()}"
    plot = years.fan_plot(pd.DatetimeIndex(slopes["date"].to_numpy()), values, unit)
    return Picture(title, years_basis(study), plot, text, wide)
