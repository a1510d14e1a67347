"""A trained policy, and how it is saved and loaded."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from neighbourhood.case.build import with_sizes
from neighbourhood.case.load import as_case
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.records import from_plain, to_plain
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.lp.boundaries import Carry, carried_states
from neighbourhood.lp.layout import Layout
from neighbourhood.model.assembly import layout_of
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.earlier_defaults import LATER_STATES, as_earlier_versions_read_it
from neighbourhood.policy.fingerprint import Fingerprint
from neighbourhood.policy.matching import TrainedFor, match
from neighbourhood.policy.pinning import Unpinned
from neighbourhood.policy.policy_file import (
    Header,
    StoredPolicy,
    policy_path,
    read_policy,
    reporting_damage,
    write_policy,
)
from neighbourhood.policy.sddp import Cuts
from neighbourhood.policy.stages import PolicyGraph, Stages
from neighbourhood.policy.staging import graph_of, stages_of
from neighbourhood.policy.stopping import StopReason
from neighbourhood.policy.summary import LogEntry, TrainingSummary
from neighbourhood.policy.table import CostTable

_WHY_STOPPED: dict[StopReason, str] = {
    "gap": "the gap was closed",
    "stall": "more of it would gain little",
    "time_limit": "the time was up",
    "iterations": "it had made its iterations",
    "interrupt": "it was interrupted",
    "complete": "the grid was complete",
}


class Built(TypedDict, total=False):
    """What has been built already, and need not be built again."""

    scenarios: Scenarios
    stages: Stages
    layout: Layout


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Policy:
    """The cost-to-go of every stage, and so how to act in it. Make one with `train` or `load_policy`.

    Attributes
    ----------
    case : Case
        The case that it was trained for.
    states : list of str
        The names of the states that pass between stages.
    breach_price : float
        The price of each kWh by which a limit is missed, in the case's currency.
    typical : numpy.ndarray
        [stage boundary, state]: the mean over the simulated years, in each state's unit.

    Examples
    --------
    >>> policy.lower_bound <= policy.expected_cost + policy.ci95
    True
    """

    case: Case
    training: TrainingSummary
    cost_to_go: Cuts | CostTable
    carry: Carry
    states: list[str]
    breach_price: float
    typical: np.ndarray
    log: list[LogEntry]
    built: Built = field(default_factory=Built)

    @property
    def summary(self) -> dict[str, Any]:
        """What `train --json` prints."""
        return to_plain(self.training)

    @property
    def lower_bound(self) -> float | None:
        """No policy that carries these states is expected to cost less. None for the grid method."""
        return self.training.lower_bound

    @property
    def expected_cost(self) -> float:
        """Over the case's scenarios, in its currency, with the price of any breaches."""
        return self.training.expected_cost

    @property
    def ci95(self) -> float:
        """Half the width of the 95 % confidence interval of `expected_cost`."""
        return self.training.ci95

    @property
    def gap(self) -> float | None:
        """How far `expected_cost` lies above `lower_bound`, as a share of the cost."""
        return self.training.gap

    @property
    def stopped_by(self) -> str:
        """Why training stopped: gap, stall, time_limit, iterations, interrupt or complete."""
        return self.training.stopped_by

    @property
    def why_stopped(self) -> str:
        """`stopped_by` in words."""
        return _WHY_STOPPED[self.training.stopped_by]

    @property
    def breaches(self) -> list[dict[str, Any]]:
        """The limits that it misses in some simulated years."""
        return to_plain(self.training.breaches)

    @property
    def history(self) -> pd.DataFrame:
        """For each iteration, the seconds so far, the lower bound, and any simulated cost with its interval."""
        table = pd.DataFrame(self.log, columns=list(LogEntry.__annotations__), dtype=float)
        return table.astype({"iteration": int}).set_index("iteration")

    @cached_property
    def scenarios(self) -> Scenarios:
        """The case's Markov chain of scenarios."""
        return self.built.get("scenarios") or scenarios_of(self.case)

    @property
    def whole_scenarios(self) -> Scenarios:
        """The same with every building, also if it plans them in clusters."""
        return scenarios_of(self.case) if self.scenarios.clusters else self.scenarios

    def misfit(self, real: Case) -> str | None:
        """A key by which a case differs from its own in more than the series, if there is one."""
        own = self.scenarios
        return (replace(own, as_read_now=self.case) if own.clusters else own).misfit(real)

    @cached_property
    def graph(self) -> PolicyGraph:
        """The stages' dates, and the transitions between their scenarios."""
        return graph_of(self.scenarios)

    @cached_property
    def stages(self) -> Stages:
        """The program of each stage in each scenario."""
        if "stages" in self.built:
            return self.built["stages"]
        return stages_of(self.scenarios, self.carry).with_breach_price(self.breach_price)

    @cached_property
    def layout(self) -> Layout:
        """What the programs of its scenarios share, with its own price of a breach."""
        if "stages" in self.built:
            return self.built["stages"].layout
        layout = self.built.get("layout") or layout_of(self.scenarios.cases)
        return replace(layout, breach_price=self.breach_price)

    @cached_property
    def acting_stages(self) -> Stages:
        """The stages in which it acts. They carry every state, also those that were pinned in training."""
        if self.carry == "all":
            return self.stages
        return stages_of(self.scenarios, "all").with_breach_price(self.breach_price)

    @property
    def acting_cost_to_go(self) -> CostToGo:
        """Its cost-to-go for stages that carry every state."""
        return (
            self.cost_to_go
            if self.carry == "all"
            else Unpinned(self.cost_to_go, carried_states(self.layout, self.carry))
        )

    def with_own_sizes(self, real: Case) -> Case:
        """A variant of its case, in which each range is narrowed to the size that it was trained with.

        Its boreholes also start as they did then, and not as they would settle under the variant's loads.
        """
        own_sizes = self.case.sizes()
        ranges = [path for path, size in real.sizes().items() if size.is_open and path in own_sizes]
        sized = with_sizes(real, {path: own_sizes[path].max for path in ranges})
        own_fields = self.case.boreholes
        if sized is self.case or not own_fields:
            return sized
        fields = {
            name: field.settled_as(own_fields[name])
            for name, field in sized.boreholes.items()
            if name in own_fields and not field.given_keys & {"start_c", "end_c"}
        }
        return sized.replace(boreholes=sized.boreholes | fields)

    def scenarios_for(self, case: Case) -> Scenarios:
        """Its scenarios under the settings of `case`. Raises InputError unless that is its own case."""
        found = match(TrainedFor.of(self.case, self.scenarios), case)
        if found.differing_key is not None:
            raise _another_case("The policy", case, found.differing_key)
        return found.scenarios

    def __repr__(self) -> str:
        money = f"{self.expected_cost:,.2f} ± {self.ci95:,.2f} {self.case.currency}"
        bound = "" if self.lower_bound is None else f", and no policy less than {self.lower_bound:,.2f}"
        return f"The policy is expected to cost {money}{bound}. Training stopped because {self.why_stopped}."

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>"

    def save(self, path: str | Path) -> None:
        """Write the policy as one file, whole or not at all.

        Parameters
        ----------
        path : str or pathlib.Path
            The file, usually named policy.npz. It replaces an earlier policy, and no other file.

        Raises
        ------
        InputError
            If another kind of file is in the way, or the file cannot be written.

        Examples
        --------
        >>> policy.save("policy.npz")
        """
        header = Header(
            summary=self.summary,
            carry=self.carry,
            states=self.states,
            breach_price=self.breach_price,
            log=self.log,
        )
        trained_for = TrainedFor.of(self.case, self.scenarios)
        write_policy(Path(path), StoredPolicy(header, trained_for, self.cost_to_go, self.typical))


def check_policy(policy: object) -> None:
    """Raise InputError unless a caller's argument `policy` is one."""
    if not isinstance(policy, Policy):
        raise InputError(
            f"policy is a {type(policy).__name__}, but must be a Policy. Make one with train(case), or read one "
            "with load_policy(path, case)."
        )


def load_policy(path: str | Path, case: Case) -> Policy:
    """Load a saved policy. Its states are matched to the model's by name.

    Parameters
    ----------
    path : str or pathlib.Path
        Its file, or the folder that holds it.
    case : Case
        The case that it was trained for, with the same overrides. A capacity that it gives as a range takes
        the size that `run` chose for the policy.

    Returns
    -------
    Policy
        It acts as it did before it was saved, on the scenarios that it was trained on.

    Raises
    ------
    InputError
        If the file is missing or damaged, belongs to another case, or has other states than the model.

    Warns
    -----
    CaseWarning
        If this version reads or derives some of the case's values otherwise than the one that trained it.

    Examples
    --------
    >>> policy.save("policy.npz")
    >>> nb.load_policy("policy.npz", case).expected_cost == policy.expected_cost
    True
    """
    case = as_case(case)
    path = policy_path(Path(path))
    with reporting_damage(path):
        stored = read_policy(path)
        case = _with_stored_sizes(case, stored.trained_for.fingerprint)
        case = as_earlier_versions_read_it(case, stored.trained_for.fingerprint, path)
        found = match(stored.trained_for, case)
    if found.differing_key is not None:
        raise _another_case(str(path), case, found.differing_key)
    if found.warning:
        warnings.warn(f"{path} {found.warning}", CaseWarning, stacklevel=2)
    scenarios = found.scenarios
    header = stored.header
    layout = layout_of(scenarios.cases)
    is_carried = carried_states(layout, header["carry"])
    state_names = [state.name for state, carried in zip(layout.states, is_carried, strict=True) if carried]
    with reporting_damage(path):
        order = _state_order(path, header["states"], state_names)
        return Policy(
            case=case,
            training=from_plain(TrainingSummary, header["summary"]),
            cost_to_go=stored.cost_to_go.with_state_order(order),
            carry=header["carry"],
            states=state_names,
            breach_price=header["breach_price"],
            typical=np.pad(stored.typical_states, ((0, 0), (0, 1)))[:, order],
            log=header["log"],
            built=Built(scenarios=scenarios, layout=layout),
        )


def _another_case(policy_name: str, case: Case, key: str) -> InputError:
    return InputError(
        f"{policy_name} was trained for another case than {case.origin.source}: {key} differs. "
        "Use the same case and overrides, or train again."
    )


def _with_stored_sizes(case: Case, trained_for: Fingerprint) -> Case:
    """The case with each range narrowed to the size that the policy was trained with, if it lies inside."""
    ranges = {key: size for key, size in case.sizes().items() if size.is_open}
    chosen = {}
    for key, size in ranges.items():
        capacity = trained_for.get(f"{key}.max")
        if isinstance(capacity, float) and size.min <= capacity <= size.max:
            chosen[key] = capacity
    return with_sizes(case, chosen)


def _state_order(path: Path, stored_names: list[str], model_names: list[str]) -> list[int]:
    """For each of the model's states, its index among the stored ones, or −1 for one that came in a later version.

    Raises InputError unless all the others match.
    """
    known_names = [name for name in model_names if name in stored_names or not LATER_STATES.search(name)]
    if sorted(stored_names) != sorted(known_names):
        faults = [f"it lacks {name}" for name in known_names if name not in stored_names]
        faults += [f"the model has no {name}" for name in stored_names if name not in model_names]
        raise InputError(
            f"{path} has other states than the case's model: {', and '.join(faults) or 'one stands twice'}. "
            "Train again."
        )
    return [stored_names.index(name) if name in stored_names else -1 for name in model_names]
