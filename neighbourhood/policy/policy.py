"""A trained policy, and the file that keeps it."""

import json
import os
import tempfile
import zipfile
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.boundaries import Carry
from neighbourhood.policy.cuts import Cuts
from neighbourhood.policy.fingerprint import difference, fingerprint
from neighbourhood.policy.grid import Grid
from neighbourhood.policy.stages import Stages, stages_of

FORMAT = 1
POLICY_FILE, CHECKPOINT_FILE = "policy.npz", "checkpoint.npz"
_KIND = "neighbourhood policy"
_STOPS = {
    "gap": "the gap was closed",
    "stall": "the bound stopped rising",
    "time_limit": "the time was up",
    "iterations": "it had made its iterations",
    "interrupt": "it was interrupted",
    "complete": "the grid was complete",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Policy:
    """What the future is worth in every stage, and so how to act in it. Make one with `train`."""

    case: Case
    summary: dict[str, Any]  # what `train --json` prints
    future: Cuts | Grid
    carry: Carry
    states: list[str]  # the names of those that are carried
    breach_price: float  # for each kWh
    typical: np.ndarray  # [stage boundary, state]: the mean over simulated years
    log: list[dict[str, float | None]]  # one entry for each iteration
    built: dict[str, Any] = field(default_factory=dict)  # the scenarios and stages, once they exist

    @property
    def lower_bound(self) -> float | None:
        """No policy that carries these states costs less. None for the grid method."""
        return self.summary["lower_bound"]

    @property
    def expected_cost(self) -> float:
        return self.summary["expected_cost"]

    @property
    def ci95(self) -> float:
        return self.summary["ci95"]

    @property
    def gap(self) -> float | None:
        return self.summary["gap"]

    @property
    def stopped_by(self) -> str:
        return self.summary["stopped_by"]

    @property
    def breaches(self) -> list[dict[str, Any]]:
        return self.summary["breaches"]

    @property
    def history(self) -> pd.DataFrame:
        return (
            pd.DataFrame(
                self.log,
                columns=["iteration", "seconds", "lower_bound", "expected_cost", "ci95"],
                dtype=float,
            )
            .astype({"iteration": int})
            .set_index("iteration")
        )

    @cached_property
    def scenarios(self) -> Scenarios:
        return self.built.get("scenarios") or scenarios_of(self.case)

    @cached_property
    def stages(self) -> Stages:
        return self.built.get("stages") or stages_of(self.scenarios, self.carry).priced(self.breach_price)

    def __repr__(self) -> str:
        money = f"{self.expected_cost:,.2f} ± {self.ci95:,.2f} {self.case.currency}"
        bound = "" if self.lower_bound is None else f", and no policy less than {self.lower_bound:,.2f}"
        return f"The policy is expected to cost {money}{bound}. Training stopped because {self.why_stopped}."

    @property
    def why_stopped(self) -> str:
        return _STOPS[self.stopped_by]

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>"

    def save(self, path: str | Path) -> None:
        """Write one file, whole or not at all. It replaces an earlier policy, and no other file."""
        path = Path(path)
        check_replaceable(path)
        header = {
            "kind": _KIND,
            "format": FORMAT,
            "case": fingerprint(self.scenarios),
            "sos2": self.future.sos2 if isinstance(self.future, Grid) else None,
            **{name: getattr(self, name) for name in ("summary", "carry", "states", "breach_price", "log")},
        }
        arrays: dict[str, Any] = {"header": np.array(json.dumps(header)), "typical": self.typical}
        if isinstance(self.future, Cuts):
            arrays |= {f"planes_{stage}": planes for stage, planes in self.future.planes.items()}
        else:
            arrays |= {f"values_{stage}": values for stage, values in self.future.values.items()}
            for stage, axes in self.future.axes.items():
                arrays |= {f"axis_{stage}_{index}": axis for index, axis in enumerate(axes)}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=path.parent) as work:
                with (draft := Path(work) / POLICY_FILE).open("wb") as file:
                    np.savez(file, **arrays)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(path)
        except OSError as error:
            raise InputError(f"Cannot write {path} ({error.strerror}). Choose another place.") from None


_UNREADABLE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    zipfile.BadZipFile,
    SyntaxError,
)


def _read(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    with path.open("rb") as file:
        if zipfile.ZipFile(file).testzip() is not None:
            raise ValueError("a checksum does not match")
        file.seek(0)
        arrays = dict(np.load(file, allow_pickle=False))
    header = json.loads(str(arrays.pop("header")))
    if header["kind"] != _KIND:
        raise ValueError("it is of another kind")
    return header, arrays


def check_replaceable(path: Path) -> None:
    try:
        if path.exists():
            _read(path)
    except _UNREADABLE:
        raise InputError(
            f"{path} is not a policy of ours, and will not be overwritten. Move it, or choose another place."
        ) from None


def load_policy(path: str | Path, case: Case) -> Policy:
    """A saved policy, from its file or the folder that holds it. `case` must be the one it was trained for."""
    path = Path(path)
    if path.is_dir():
        path /= (
            POLICY_FILE
            if (path / POLICY_FILE).exists() or not (path / CHECKPOINT_FILE).exists()
            else CHECKPOINT_FILE
        )
    if not path.is_file():
        raise InputError(f"There is no policy at {path}. Make one with `neighbourhood train CASE --out DIR`.")
    scenarios = scenarios_of(case)
    stages = range(len(scenarios.transitions))
    try:
        header, arrays = _read(path)
        if header["format"] != FORMAT:
            raise InputError(
                f"{path} has policy format {header['format']}, but this version reads {FORMAT}. Upgrade neighbourhood."
            )
        if differs := difference(header["case"], fingerprint(scenarios)):
            raise InputError(
                f"{path} was trained for another case than {case.origin.source}: {differs} differs. "
                "Use the same case and overrides, or train again."
            )
        future: Cuts | Grid
        if header["sos2"] is None:
            future = Cuts({stage: arrays[f"planes_{stage}"] for stage in [*stages, len(stages)]})
        else:
            axes = {
                stage: [arrays[f"axis_{stage}_{index}"] for index in range(len(header["states"]))]
                for stage in stages
            }
            future = Grid(axes, {stage: arrays[f"values_{stage}"] for stage in stages}, header["sos2"])
        parts = {name: header[name] for name in ("summary", "carry", "states", "breach_price", "log")}
        return Policy(
            case=case, future=future, typical=arrays["typical"], built={"scenarios": scenarios}, **parts
        )
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(
            f"{path} is damaged, or no policy ({error}). Restore it from a copy, or train again."
        ) from None
