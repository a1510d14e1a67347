"""The linopy model of a case's whole horizon, with every integer rule written out."""

import linopy
import numpy as np

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Entries
from neighbourhood.lp.boundaries import whole_horizon
from neighbourhood.lp.integer import can_overlap, with_direction_binaries
from neighbourhood.lp.program import Program
from neighbourhood.model.assembly import extended_models
from neighbourhood.model.families import members_of
from neighbourhood.model.linopy_form import by_name
from neighbourhood.model.support_cap import with_exact_caps
from neighbourhood.network.feeder import Margins


def build_model(case: Case) -> linopy.Model:
    """Build the linopy model of the whole horizon, with perfect foresight.

    Its optimum is the cost that `solve` gives. Variables have the dimension `time`, in UTC, and one for their kind
    of asset. `model.parameters` has each step's local `hour`, `day`, `month`, `workday` and `stage`. The model has
    the feeder's linear limits, so `solve` can cost more where it tightens those after an AC power flow.

    Parameters
    ----------
    case : Case
        The neighbourhood, with its extension if it has one. Its `uncertainty` is not used.

    Returns
    -------
    linopy.Model
        Changing it does not change the case. To do that, give `load_case` a function as `extend`.

    Examples
    --------
    >>> nb.build_model(case).variables["import_kw"].dims
    ('time',)
    """
    case = as_case(case)
    if case.network is not None:
        case = case.replace(network=case.network.with_margins(Margins()))
    [extended] = extended_models([case])
    linked = whole_horizon(extended.program, cyclic=case.time.cyclic)
    one_way = with_direction_binaries(linked, can_overlap(linked))
    program = with_exact_caps(case, one_way)
    columns, rows = _directions(linked)
    columns += by_name(program.column_names, program.columns["name"], one_way.column_count)
    rows += by_name(program.row_names, program.row_name, one_way.row_count)
    form = extended.form
    form.add_variables(program, members_of(case, columns))
    form.add_constraints(program, members_of(case, rows))
    if program.column_count > one_way.column_count:
        form.model.objective += form.costs(program, one_way.column_count)
    return form.model


def _directions(linked: Program) -> tuple[list[Entries], list[Entries]]:
    """The binaries that `with_direction_binaries` adds, and their rows, named after the flows that they allow."""
    pairs = linked.pairs[can_overlap(linked)]
    name_of_pair = linked.columns["name"][pairs["first"]]
    columns = []
    rows = []
    for name in np.unique(name_of_pair):
        own = np.flatnonzero(name_of_pair == name)
        first, second = (
            linked.column_names[linked.columns["name"][pairs[side][own[0]]]] for side in ("first", "second")
        )
        columns.append(Entries(f"{first}.on", linked.column_count + own, "time"))
        rows.append(Entries(f"{first}.only_if_on", linked.row_count + own, "time"))
        rows.append(Entries(f"{second}.only_if_off", linked.row_count + pairs.size + own, "time"))
    return columns, rows
