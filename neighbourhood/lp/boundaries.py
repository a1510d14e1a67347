"""Boundary conditions: how states start, pass between stages and end."""

from typing import Literal

import numpy as np

from neighbourhood.lp.layout import Layout
from neighbourhood.lp.program import NO_LIMIT, Program

# Which states pass between stages: all, or only the long-term ones.
# The others are pinned: each stage starts them at their start value and ends them at their pinned floor.
Carry = Literal["all", "long_term"]
STAGE_LINK = "stage_link"
CYCLIC_LINK = "cyclic_link"


def carried_states(layout: Layout, carry: Carry) -> np.ndarray:
    """For each of the layout's states, whether it passes between stages."""
    return np.array([carry == "all" or state.long_term for state in layout.states], dtype=bool)


def with_end_conditions(program: Program, carry: Carry = "all") -> Program:
    """Apply each state's floor at the horizon's end, and pin the states that are not carried."""
    layout = program.layout
    pinned = ~carried_states(layout, carry)

    floors = np.empty(program.outgoing.shape)  # [stage, state]
    floors[:] = np.where(pinned, [state.pinned_floor for state in layout.states], -np.inf)
    floors[-1] = [state.end_floor for state in layout.states]
    limit_of_state = [
        layout.limits.index(state.limit) if state.limit else NO_LIMIT for state in layout.states
    ]
    limits = np.broadcast_to(limit_of_state, floors.shape)
    has_floor = np.isfinite(floors)
    program = program.with_values(
        program.outgoing[has_floor], lower=floors[has_floor], soft_lower=limits[has_floor]
    )

    reset = pinned & ~np.isnan(layout.start)
    return program.fixed(program.incoming[:, reset], layout.start[reset])


def starting_from(program: Program, state: np.ndarray) -> Program:
    """Fix the first stage's incoming state. Entries that are NaN stay free."""
    given = ~np.isnan(state)
    return program.fixed(program.incoming[0, given], state[given])


def linked(program: Program, carried: np.ndarray) -> Program:
    """Make each stage start where the one before it ended, in the states that `carried` marks."""
    starts = program.incoming[1:, carried].ravel()
    ends = program.outgoing[:-1, carried].ravel()
    return program.with_equal(STAGE_LINK, starts, ends)


def whole_horizon(program: Program, *, cyclic: bool = False, carry: Carry = "all") -> Program:
    """The perfect-foresight problem: all stages linked, from the start state to the end conditions.

    If `cyclic`, every level instead ends where it starts, at a value that the optimiser chooses.
    """
    layout = program.layout
    if not cyclic:
        program = starting_from(with_end_conditions(program, carry), layout.start)
        return linked(program, carried_states(layout, carry))
    levels = np.array([state.is_level for state in layout.states], dtype=bool)
    program = program.with_equal(CYCLIC_LINK, program.incoming[0, levels], program.outgoing[-1, levels])
    program = starting_from(program, np.where(levels, np.nan, layout.start))
    return linked(program, carried_states(layout, "all"))
