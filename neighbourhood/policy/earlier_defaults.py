"""What a stored policy must be forgiven, because a default or the model has been corrected since it was trained."""

import re
import warnings
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.build import vary
from neighbourhood.case.default_step import gives_no_step
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import format_duration
from neighbourhood.errors import CaseWarning
from neighbourhood.policy.fingerprint import ASSET_ORDER, Fingerprint, agree

LATER_STATES = re.compile(r"(^|\.)(supported_kwh|lead_\d_kwh)$")  # an earlier policy gives them no value

# A fingerprint leaves out each key that has its default, so it is silent on a key that had one of these.
_EARLIER_DEFAULTS = {
    "*.interest": 0,
    "*.heat_pump.carnot_share": 0.45,
    "buildings.*.habits": False,
    "hot_water_tanks.*.min_temperature": 55,
    "pv.*.losses": 0.1,
    "pv.*.snow_loss": 0,
}


def is_change_of_default(path: str, stored: Fingerprint, inputs: dict[str, Any]) -> bool:
    """Whether a key has the value that it had, and only its default is another. `inputs` are the model's."""
    value = inputs.get(path)
    if path in stored:
        return isinstance(value, float) and agree(stored[path], value)
    return any(
        fnmatchcase(path, key) and np.all(value == default) for key, default in _EARLIER_DEFAULTS.items()
    )


def as_earlier_versions_read_it(case: Case, stored: Fingerprint, policy: Path) -> Case:
    """The case with the step and the undivided meters that the policy was trained on, if the defaults gave it those."""
    overrides: dict[str, Any] = {}
    step = pd.Timedelta(str(stored.get("time.step", case.time.step)))
    if gives_no_step(case.origin.document) and step != case.time.step:
        overrides["time.step"] = format_duration(step)
    trained_on = f"{stored.get(ASSET_ORDER)} "
    for part, whole in case.origin.written_as.items():
        is_drawn = part.startswith("buildings.") and case.buildings[part.partition(".")[2]].archetype
        if is_drawn and f"{whole} " in trained_on and f"{whole} #" not in trained_on:
            overrides[f"{whole}.habits"] = False
    if not overrides:
        return case
    keys = " and ".join(f"{key}: {str(value).lower()}" for key, value in overrides.items())
    message = (
        f"{policy} was trained by an earlier version, with the default {keys}, and keeps that. Train it anew."
    )
    warnings.warn(message, CaseWarning, stacklevel=3)
    return vary(case, overrides)
