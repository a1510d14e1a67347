"""A building's thermal parameters, from a file of measurements or from a 2R2C network."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TypedDict

import pandas as pd

from buildings.identification import Fit, Log, fit_decays, fit_grey_box, plot_fit
from buildings.identification.fit import U_W_PER_K
from buildings.thermal import Thermal
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.errors import InputError
from neighbourhood.files import output_folder
from neighbourhood.studies.building_input import errors_in
from neighbourhood.tables import Quantity, read_log

FILES = ("thermal.yaml", "fit.json", "fit.svg")

_QUANTITIES = {
    "indoor": Quantity.TEMPERATURE,
    "heat": Quantity.POWER,
    "outdoor": Quantity.TEMPERATURE,
    "solar": Quantity.IRRADIANCE,
}
_USUAL_TAU1_H = (2, 1000)  # from a tent to a stone church; outside this the units are probably wrong


class LogOptions(TypedDict, total=False):
    """The keyword arguments of `read_log`."""

    time: str | None
    time_unit: str | None
    zone: str | None
    sheet: str | None
    where: Mapping[str, str] | None
    decimal: str | None
    date_order: str | None
    encoding: str | None


@dataclass(frozen=True)
class FitRequest:
    """A file of measurements, and how to fit it."""

    table: Path
    columns: dict[str, str | None]  # the file's columns for "indoor", "heat", "outdoor" and "solar"
    heat_unit: str | None
    reading: LogOptions
    method: str | None  # "grey-box" or "decay"; by default decay only if the outdoor temperature is missing
    u_w_per_k: float | None
    floor_area_m2: float | None

    def __post_init__(self) -> None:
        problems = [
            f"Name the column with the {what}: --{name} COLUMN."
            for name, what in (("indoor", "indoor temperature"), ("heat", "heat"))
            if self.columns[name] is None
        ]
        named = [column for column in self.columns.values() if column is not None]
        if len(set(named)) < len(named):
            problems.append("Two options name the same column. Give each its own.")
        if self.method not in (None, "grey-box", "decay"):
            problems.append(f"--method is {self.method!r}. Give grey-box or decay.")
        elif self.by_decay and self.u_w_per_k is None:
            other = "leave out --method" if self.columns["outdoor"] else "name the --outdoor temperature"
            problems.append(f"Setbacks alone cannot show the heat loss. Give --u in W/K, or {other}.")
        elif not self.by_decay and self.columns["outdoor"] is None:
            problems.append("The grey-box fit needs the outdoor temperature: --outdoor COLUMN.")
        if problems:
            raise InputError(problems)

    @property
    def by_decay(self) -> bool:
        """Whether the parameters are to be fitted to night setbacks."""
        return self.method == "decay" or (self.method is None and self.columns["outdoor"] is None)


@dataclass(frozen=True)
class Identification:
    """Thermal parameters. Those of a converted network have no fit and no log."""

    thermal: Thermal
    warnings: tuple[str, ...]
    fit: Fit | None = None
    log: Log | None = None

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The parameters that the log cannot determine. With any, there is nothing to paste into a case."""
        return self.fit.undetermined if self.fit else ()

    def to_yaml(self) -> str:
        """Return the parameters to four digits, as they stand under a building in a case."""
        rounded = {name: float(f"{value:.4g}") for name, value in asdict(self.thermal).items()}
        return dump_yaml({"thermal": rounded}).rstrip()

    def to_json(self) -> str:
        """Return the parameters with all that is known of them."""
        fields = asdict(self.thermal)
        if self.fit is None:
            fields["method"] = "2R2C"
        else:
            fields["method"] = self.fit.method
            fields["intervals"] = self.fit.intervals
            fields["scores"] = asdict(self.fit.scores)
            fields["notes"] = self.fit.notes
            fields["undetermined"] = self.undetermined
        fields["warnings"] = self.warnings
        return json.dumps(fields, indent=1, allow_nan=False)

    def write(self, out: Path) -> list[str]:
        """Write the parameters, and the plot of a fit, to a folder. Return the files' names."""
        texts = {} if self.undetermined else {"thermal.yaml": self.to_yaml()}
        texts["fit.json"] = self.to_json()
        if self.log is not None and self.fit is not None:
            texts["fit.svg"] = plot_fit(self.log, self.fit)
        with output_folder(out, replaces=FILES) as folder:
            for name, text in texts.items():
                (folder / name).write_text(text.rstrip() + "\n", encoding="utf-8")
        return list(texts)


def read_measurements(request: FitRequest) -> pd.DataFrame:
    """Read the requested columns, as `read_log` returns them."""
    columns = {
        name: (column, _QUANTITIES[name], request.heat_unit if name == "heat" else None)
        for name, column in request.columns.items()
        if column is not None
    }
    return read_log(request.table, columns, **request.reading)


def fit_measurements(request: FitRequest, measurements: pd.DataFrame) -> Identification:
    """Fit what `read_measurements` returned. The result has the warnings of both steps."""
    with errors_in(request.table):
        log = Log.from_frame(measurements)
        if request.by_decay and request.u_w_per_k is not None:
            fit = fit_decays(log, request.u_w_per_k)
        else:
            fit = fit_grey_box(log, request.u_w_per_k, request.floor_area_m2)
    if fit.scores.nrmse_fit < 0:
        raise InputError(
            f"the model misses the part of the log that it was not fitted to by {fit.scores.rmse_k:.2f} K, which is "
            "worse than guessing the mean. Look for sun, open windows, a stove or ventilation that the log does not "
            "show, or log for longer, with set points that differ by several degrees.",
            request.table.name,
        )
    return Identification(fit.thermal, (*measurements.attrs["warnings"], *fit.warnings), fit, log)


def convert_network(r_ie: float, r_eo: float, c_i: float, c_e: float) -> Identification:
    """Convert a 2R2C network, with resistances in K/kW and capacities in kWh/K."""
    thermal = Thermal.from_2r2c(r_ie_k_per_kw=r_ie, r_eo_k_per_kw=r_eo, c_i_kwh_per_k=c_i, c_e_kwh_per_k=c_e)
    least_u, _, most_u = U_W_PER_K
    shortest_h, longest_h = _USUAL_TAU1_H
    if least_u < thermal.u_w_per_k < most_u and shortest_h < thermal.tau1_h < longest_h:
        return Identification(thermal, warnings=())
    warning = (
        f"U = {thermal.u_w_per_k:,.4g} W/K with tau1 = {thermal.tau1_h:,.4g} h is unusual. Resistances "
        "must be in K/kW (K/W times 1000) and capacities in kWh/K (MJ/K divided by 3.6)."
    )
    return Identification(thermal, warnings=(warning,))
