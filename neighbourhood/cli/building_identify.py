"""What `neighbourhood identify` does, prints and writes."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from buildings.identification import Fit, Log, fit_decays, fit_grey_box, plot_fit
from buildings.thermal import Thermal
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.cli.building_text import about, as_json_text, columns, warn
from neighbourhood.cli.terminal import say, show
from neighbourhood.errors import InputError
from neighbourhood.files import check_output, output_folder
from neighbourhood.tables import Quantity, read_log

__all__ = ["Request", "convert", "fit_log"]

_FILES = ("thermal.yaml", "fit.json", "fit.svg")
_QUANTITIES = {
    "indoor": Quantity.TEMPERATURE,
    "heat": Quantity.POWER,
    "outdoor": Quantity.TEMPERATURE,
    "solar": Quantity.IRRADIANCE,
}


@dataclass(frozen=True)
class Request:
    """A log and how to fit it. `reading` holds the options of `read_log`."""

    table: Path
    columns: dict[str, str | None]
    heat_unit: str | None
    reading: dict[str, Any]
    method: str | None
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
        return self.method == "decay" or (self.method is None and self.columns["outdoor"] is None)


def fit_log(request: Request, out: Path | None, *, as_json: bool) -> None:
    if out is not None:
        check_output(out, _FILES)
    wanted = {
        name: (column, _QUANTITIES[name], request.heat_unit if name == "heat" else None)
        for name, column in request.columns.items()
        if column is not None
    }
    frame = read_log(request.table, wanted, **request.reading)
    understood = "; ".join(f"{name}: {how}" for name, how in frame.attrs["understood"].items())
    say(f"Read {len(frame):,} rows. {understood}.")
    warn(frame.attrs["warnings"])
    with about(request.table):
        log = Log.from_frame(frame)
        if request.by_decay and request.u_w_per_k is not None:
            fit = fit_decays(log, request.u_w_per_k)
        else:
            fit = fit_grey_box(log, request.u_w_per_k, request.floor_area_m2)
    warn(fit.warnings)
    result = asdict(fit.thermal) | {
        "method": fit.method,
        "intervals": fit.intervals,
        "scores": asdict(fit.scores),
        "notes": fit.notes,
        "warnings": [*frame.attrs["warnings"], *fit.warnings],
    }
    _write(out, fit.thermal, result, plot_fit(log, fit))
    show(as_json_text(result) if as_json else "\n".join(_summary(fit)))
    if out is None and not as_json:
        say("Add --out FOLDER for a plot of the fit.")


def convert(network: dict[str, float | None], out: Path | None, *, as_json: bool) -> None:
    """`network` holds R_ie, R_eo, C_i and C_e, in this order, by their options."""
    if missing := [option for option, value in network.items() if value is None]:
        raise InputError(f"A 2R2C model has four values. Add {' and '.join(missing)}.")
    r_ie, r_eo, c_i, c_e = (value or 0.0 for value in network.values())
    thermal = Thermal.from_2r2c(r_ie_k_per_kw=r_ie, r_eo_k_per_kw=r_eo, c_i_kwh_per_k=c_i, c_e_kwh_per_k=c_e)
    warnings = []
    if not (2 < thermal.u_w_per_k < 20_000 and 2 < thermal.tau1_h < 1000):
        warnings.append(
            f"U = {thermal.u_w_per_k:,.4g} W/K with tau1 = {thermal.tau1_h:,.4g} h is unusual. Resistances "
            "must be in K/kW (K/W times 1000) and capacities in kWh/K (MJ/K divided by 3.6)."
        )
    warn(warnings)
    result = asdict(thermal) | {"method": "2R2C", "warnings": warnings}
    _write(out, thermal, result, None)
    show(as_json_text(result) if as_json else _block(thermal))


def _block(thermal: Thermal) -> str:
    return dump_yaml({"thermal": {key: float(f"{v:.4g}") for key, v in asdict(thermal).items()}}).rstrip()


def _write(out: Path | None, thermal: Thermal, result: dict[str, Any], plot: str | None) -> None:
    if out is None:
        return
    texts = zip(_FILES, (_block(thermal), as_json_text(result), plot), strict=True)
    files = {name: text.rstrip() + "\n" for name, text in texts if text is not None}
    with output_folder(out, replaces=_FILES) as folder:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    say(f"Wrote {', '.join(files)} to {out}.")


def _summary(fit: Fit) -> list[str]:
    def number(value: float) -> str:
        return f"{value:.3g}" if value < 100 else f"{value:,.0f}"

    rows = [[f"Parameter ({fit.method} fit)", "Value", "95 % interval"]]
    for name, value in asdict(fit.thermal).items():
        ends = fit.intervals.get(name)
        rows.append([name, number(value), " to ".join(map(number, ends)) if ends else "given"])
    scores = fit.scores
    return [
        *columns(rows),
        "",
        f"On data not used for fitting: MBE {scores.mbe_k:.2f} K, NMBE {scores.nmbe:.2%}, "
        f"CVRMSE {scores.cvrmse:.2%}, NRMSE fit {scores.nrmse_fit:.0%}.",
        *fit.notes,
        "",
        "To paste under a building in your case:",
        _block(fit.thermal),
    ]
