"""The file of a policy: NumPy's .npz, with a JSON header and no pickled object."""

import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypedDict

import numpy as np

from neighbourhood.errors import InputError, argument
from neighbourhood.lp.boundaries import Carry
from neighbourhood.policy.cost_to_go import Planes
from neighbourhood.policy.matching import TrainedFor
from neighbourhood.policy.sddp import Cuts
from neighbourhood.policy.stored_scenarios import StoredScenarios
from neighbourhood.policy.summary import LogEntry
from neighbourhood.policy.table import CostTable

FORMAT = 3  # holds its scenarios. Formats 1 and 2 do not, and differ in those that `history` stands for.
_FORMATS = (1, 2, 3)
POLICY_FILE = "policy.npz"
CHECKPOINT_FILE = "checkpoint.npz"
_ZIP_START = b"PK\x03\x04"
_KIND = "neighbourhood policy"
# What zipfile, NumPy and json raise for a file that is damaged, or is something else.
_UNREADABLE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    RuntimeError,
    SyntaxError,
    zipfile.BadZipFile,
    zlib.error,
)


class Header(TypedDict):
    """What a policy's file says about it, besides its kind, its format and its case."""

    summary: dict[str, Any]
    carry: Carry
    states: list[str]  # the name of each entry of the state vector
    breach_price: float
    log: list[LogEntry]


@dataclass(frozen=True)
class StoredPolicy:
    header: Header
    trained_for: TrainedFor
    cost_to_go: Cuts | CostTable
    typical_states: np.ndarray


def policy_path(path: Path) -> Path:
    """The file itself, or a folder's policy, or else its checkpoint."""
    if not path.is_dir():
        return path
    has_only_checkpoint = (path / CHECKPOINT_FILE).exists() and not (path / POLICY_FILE).exists()
    return path / (CHECKPOINT_FILE if has_only_checkpoint else POLICY_FILE)


def write_policy(path: Path, stored: StoredPolicy) -> None:
    """Write the file whole or not at all. It replaces an earlier policy, and no other file."""
    check_replaceable(path)
    cost_to_go = stored.cost_to_go
    sos2 = cost_to_go.sos2 if isinstance(cost_to_go, CostTable) else None
    trained_for = stored.trained_for
    assert trained_for.scenarios is not None
    scenarios, series = trained_for.scenarios.packed()
    header = {
        "kind": _KIND,
        "format": FORMAT,
        "sos2": sos2,
        "case": trained_for.fingerprint,
        "written": trained_for.written,
        "extension": trained_for.extension,
        "scenarios": scenarios,
        **stored.header,
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header)), "typical": stored.typical_states}
    if isinstance(cost_to_go, Cuts):
        arrays |= {f"planes_{stage}": planes.coefficients for stage, planes in cost_to_go.planes.items()}
    else:
        arrays |= {f"values_{stage}": values for stage, values in cost_to_go.values.items()}
        for stage, axes in cost_to_go.axes.items():
            arrays |= {f"axis_{stage}_{index}": axis for index, axis in enumerate(axes)}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=path.parent) as folder:
            draft = Path(folder) / POLICY_FILE
            with draft.open("w+b") as file:
                _write_arrays(file, arrays, series)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror}). Free some space, or choose another place."
        ) from None


def _write_arrays(file: BinaryIO, arrays: dict[str, Any], series: dict[str, np.ndarray]) -> None:
    """Only the series are compressed. Cuts hardly shrink, and must be written within seconds of Ctrl-C."""
    np.savez(file, **arrays)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in series.items():
            with archive.open(f"{name}.npy", "w") as entry:
                np.save(entry, values)


def _read_arrays(path: Path) -> tuple[Any, dict[str, np.ndarray]]:
    """The header and the other arrays, once every checksum has been tested."""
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
    """Raise InputError if something stands at `path` that is not a policy of a format that we know."""
    try:
        version = _read_arrays(path)[0]["format"] if path.exists() else FORMAT
    except _UNREADABLE:
        raise InputError(
            f"{path} is not a policy of ours, and will not be overwritten. Move it, or choose another place."
        ) from None
    if version not in _FORMATS:
        raise InputError(
            f"{path} has policy format {version}, which a later version wrote, and will not be overwritten. "
            "Upgrade neighbourhood, or choose another place."
        )


def is_torn(path: Path) -> bool:
    """Whether a file starts as a policy's does, but is cut short or fails its checksums."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(len(_ZIP_START))
            # After a power cut, a file can be empty or hold zeros.
            if start.strip(b"\0") and not _ZIP_START.startswith(start):
                return False
            return zipfile.ZipFile(file).testzip() is not None
    except _UNREADABLE:
        return True


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn the errors that a damaged file causes into an InputError."""
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(
            f"{path} is damaged, or no policy ({error}). Restore it from a copy, or train again."
        ) from None


def read_policy(path: Path) -> StoredPolicy:
    """Read the file of a policy. Call this inside `reporting_damage`."""
    if not path.is_file():
        remedy = argument("train(case).save(path)", "neighbourhood train CASE --out DIR")
        raise InputError(f"There is no policy at {path}. Make one with `{remedy}`.")
    header, arrays = _read_arrays(path)
    if header["format"] not in _FORMATS:
        raise InputError(
            f"{path} has policy format {header['format']}, but this version reads 1 to {FORMAT}. "
            "Upgrade neighbourhood."
        )
    trained_for = TrainedFor(
        fingerprint=header["case"],
        written=header.get("written"),
        extension=header.get("extension"),
        scenarios=StoredScenarios.unpacked(header["scenarios"], arrays) if "scenarios" in header else None,
        has_ranked_years=header["format"] == 1,
    )
    cost_to_go: Cuts | CostTable
    if header["sos2"] is None:
        boundaries = range(sum(name.startswith("planes_") for name in arrays))
        cost_to_go = Cuts({stage: Planes(arrays[f"planes_{stage}"]) for stage in boundaries})
    else:
        stages = range(sum(name.startswith("values_") for name in arrays))
        states = range(len(header["states"]))
        axes = {stage: [arrays[f"axis_{stage}_{index}"] for index in states] for stage in stages}
        values = {stage: arrays[f"values_{stage}"] for stage in stages}
        cost_to_go = CostTable(axes, values, header["sos2"])
    return StoredPolicy(header, trained_for, cost_to_go, arrays["typical"])
