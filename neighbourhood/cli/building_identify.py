"""What `neighbourhood identify` prints."""

from dataclasses import asdict
from pathlib import Path

from buildings.identification import Fit
from neighbourhood.cli.terminal import say, show, table_lines, warn
from neighbourhood.errors import InputError
from neighbourhood.files import check_output
from neighbourhood.results.labels import listed
from neighbourhood.studies.identification import (
    FILES,
    FitRequest,
    Identification,
    convert_network,
    fit_measurements,
    read_measurements,
)


def fit_log(request: FitRequest, out: Path | None, *, as_json: bool) -> None:
    """Fit a file of measurements, print the result, and write it to the folder `out`."""
    if out is not None:
        check_output(out, FILES)
    measurements = read_measurements(request)
    understood = "; ".join(f"{name}: {how}" for name, how in measurements.attrs["understood"].items())
    say(f"Read {len(measurements):,} rows. {understood}.")
    reading_warnings = measurements.attrs["warnings"]
    warn(reading_warnings)  # before the fit, because they may explain why it fails
    result = fit_measurements(request, measurements)
    warn(warning for warning in result.warnings if warning not in reading_warnings)
    _report(result, out, as_json=as_json)
    if out is None and not as_json:
        say("Add --out FOLDER for a plot of the fit.")


def convert(network: dict[str, float | None], out: Path | None, *, as_json: bool) -> None:
    """Convert and print a 2R2C `network`, which holds R_ie, R_eo, C_i and C_e by their options, in order."""
    if missing := [option for option, value in network.items() if value is None]:
        raise InputError(f"A 2R2C model has four values. Add {' and '.join(missing)}.")
    result = convert_network(*(value for value in network.values() if value is not None))
    warn(result.warnings)
    _report(result, out, as_json=as_json)


def _report(result: Identification, out: Path | None, *, as_json: bool) -> None:
    if out is not None:
        say(f"Wrote {', '.join(result.write(out))} to {out}.")
    if as_json:
        show(result.to_json())
        return
    if result.fit is not None and result.undetermined:
        show("\n".join([*_fit_lines(result.fit), "", _instead_of_pasting(result)]))
        return
    if result.fit is not None:
        show("\n".join([*_fit_lines(result.fit), "", "To paste under a building in your case:"]))
    show(result.to_yaml())


def _instead_of_pasting(result: Identification) -> str:
    advice = f"Do not use these as they are: the log cannot determine {listed(result.undetermined)}."
    if {"u_w_per_k", "tau1_h"} & set(result.undetermined):
        return f"{advice} The warnings say what a better log needs."
    known = {name: value for name, value in asdict(result.thermal).items() if name not in result.undetermined}
    keys = ", ".join(f"{name}: {value:.4g}" for name, value in known.items())
    return (
        f"{advice} An archetype of your own can supply the rest, as in\n"
        f"mine: {{based_on: house, thermal: {{{keys}}}}}"
    )


def _fit_lines(fit: Fit) -> list[str]:
    rows = [[f"Parameter ({fit.method} fit)", "Value", "95 % interval"]]
    for name, value in asdict(fit.thermal).items():
        interval = " to ".join(map(_rounded, fit.intervals.get(name, ())))
        shown = "undetermined" if name in fit.undetermined else _rounded(value)
        rows.append([name, shown, interval or "given"])
    scores = fit.scores
    return [
        *table_lines(rows),
        "",
        f"On data not used for fitting: MBE {scores.mbe_k:.2f} K, NMBE {scores.nmbe:.2%}, "
        f"CVRMSE {scores.cvrmse:.2%}, NRMSE fit {scores.nrmse_fit:.0%}.",
        *fit.notes,
    ]


def _rounded(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:,.0f}"
