"""Whether a stored policy belongs to a case, and which scenarios it then runs on."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.aggregation import aggregated_scenarios, can_form
from neighbourhood.case.overrides import lookup
from neighbourhood.case.scenarios import Scenarios, format_1_scenarios, scenarios_of, sources_of
from neighbourhood.case.schema import Case
from neighbourhood.model.assembly import extension_digest
from neighbourhood.policy.earlier_defaults import is_change_of_default
from neighbourhood.policy.fingerprint import (
    Digest,
    Fingerprint,
    agree,
    differences,
    fingerprint,
    written_inputs,
)
from neighbourhood.policy.stored_scenarios import StoredScenarios

EXTENSION_KEY = "the extension (`extend`)"
_MISTIMED_SHARE = 0.02  # by which the sum of a series may change when its times are read otherwise
# The factors between units that a reader may have mistaken: cents, prefixes, and energy in a row for power.
_UNIT_FACTORS = (100, 1e3, 1e6, 4, 6, 12, 24)


@dataclass(frozen=True, kw_only=True)
class TrainedFor:
    """What a policy knows of its case. Formats 1 and 2 have the fingerprint alone."""

    fingerprint: Fingerprint
    written: Fingerprint | None = None
    scenarios: StoredScenarios | None = None
    has_ranked_years: bool = False  # whether `history` stood for the scenarios of format 1
    extension: str | None = None  # the digest of what it adds to the scenarios

    @classmethod
    def of(cls, case: Case, scenarios: Scenarios) -> "TrainedFor":
        return cls(
            fingerprint=fingerprint(scenarios),
            written=written_inputs(case),
            scenarios=StoredScenarios.of(scenarios),
            extension=extension_digest(*scenarios.cases),
        )


@dataclass(frozen=True)
class Match:
    """How a case compares with the one that a policy was trained for."""

    scenarios: Scenarios  # those on which the policy runs
    differing_key: str | None = None  # one that makes it another case
    warning: str | None = None  # what follows the policy's name, if this version derives some value otherwise
    is_certain: bool = True  # whether a policy that is taken cannot be another case's


def match(trained: TrainedFor, case: Case) -> Match:
    """The case is the policy's own if it has the same inputs, and its extension adds the same."""
    found = _match_inputs(trained, case)
    if found.differing_key is None and extension_digest(*found.scenarios.cases) != trained.extension:
        return Match(found.scenarios, differing_key=EXTENSION_KEY)
    return found


def _match_inputs(trained: TrainedFor, case: Case) -> Match:
    """The inputs are the same if the user's keys and files are, or else if the model's values are."""
    present = format_1_scenarios(case) if trained.has_ranked_years else scenarios_of(case)
    if trained.written is None or trained.scenarios is None:
        return _match_by_fingerprint(trained.fingerprint, case, present)
    edited = differences(trained.written, written_inputs(case))
    if not can_form(trained.scenarios.clusters, case):
        return Match(present, differing_key=edited[0] if edited else "buildings")
    present = aggregated_scenarios(present, trained.scenarios.clusters)
    if edited:
        changed = _changed_values(trained.fingerprint, fingerprint(present), present)
        return Match(present, _most_telling(changed, edited) if changed else None)
    scenarios, changed = trained.scenarios.restored(present)
    if not changed:
        return Match(present)
    warning = (
        f"was trained by an earlier version, which read or derived {changed[0]} otherwise. It keeps the scenarios "
        "that it was trained on. To use the present ones, train it anew, without --resume."
    )
    return Match(scenarios, warning=warning)


def _changed_values(stored: Fingerprint, present: Fingerprint, scenarios: Scenarios) -> list[str]:
    inputs = scenarios.cases[0].model_inputs()
    return [path for path in differences(stored, present) if not is_change_of_default(path, stored, inputs)]


def _most_telling(changed: list[str], edited: list[str]) -> str:
    """A value of the model that changed because its own key was edited, or else the first key that was."""
    return next(
        (path for path in changed if any(f"{key}.".startswith(f"{path}.") for key in edited)), edited[0]
    )


def _match_by_fingerprint(stored: Fingerprint, case: Case, scenarios: Scenarios) -> Match:
    """Formats 1 and 2 do not say what the user wrote. So whatever a later correction can explain is let pass."""
    present = fingerprint(scenarios)
    changed = _changed_values(stored, present, scenarios)
    for path in changed:
        if not _may_be_a_correction(path, stored.get(path), present.get(path), case):
            return Match(scenarios, differing_key=path)
    if not changed:
        return Match(scenarios)
    warning = (
        f"was trained by an earlier version, in which {changed[0]} was different. Either this version reads or "
        "derives it more correctly, or the case has changed. The policy still works, but its costs and bounds "
        "are those of the old series. Train it anew, without --resume."
    )
    return Match(scenarios, warning=warning, is_certain=False)


def _may_be_a_correction(path: str, old: Digest | None, new: Digest | None, case: Case) -> bool:
    """A value that we derive may change freely, and a series that we read may change as by a misreading."""
    written = lookup(case.origin.document, path)
    if written is None and path.startswith("network.") and lookup(case.origin.document, "network.file"):
        return True
    if new is None or isinstance(new, str) or path == "uncertainty.stage":
        return False
    if written is None or (isinstance(written, dict) and written.keys() <= {"scale", "add"}):
        return True
    if not (isinstance(written, dict) and isinstance(old, list) and isinstance(new, list)):
        return False
    if (
        path == "uncertainty"
    ):  # the transitions, whose sum is the number of stages times that of the scenarios
        return any(source.history for _, source in sources_of(case)) and agree(old[0], new[0])
    if abs(new[0] - old[0]) <= _MISTIMED_SHARE * old[0]:
        return True
    smaller, larger = sorted([old, new])
    return any(agree(larger, factor * np.array(smaller)) for factor in _UNIT_FACTORS)
