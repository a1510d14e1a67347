"""How states start, pass between stages and end: carried, pinned or cyclic."""

from typing import Literal

import numpy as np

from neighbourhood.model.program import Layout, Program

Carry = Literal["all", "long_term", "accounts"]  # the last: only peaks and inventories, and no store


def carried(layout: Layout, carry: Carry) -> np.ndarray:
    passes = [
        carry == "all" or (state.long_term and (carry == "long_term" or state.kind != "level"))
        for state in layout.states
    ]
    return np.array(passes, dtype=bool)


def with_ends(program: Program, carry: Carry = "all") -> Program:
    """Apply the floors at the horizon's end, and pin the states that are not carried."""
    states = program.layout.states
    pinned = ~carried(program.layout, carry)
    floors = np.tile(
        np.where(pinned, [state.pinned_floor for state in states], -np.inf), (len(program.outgoing), 1)
    )
    floors[-1] = [state.end_floor for state in states]
    limits = np.broadcast_to([state.limit for state in states], floors.shape)
    held = np.isfinite(floors)
    program = program.with_values(program.outgoing[held], lower=floors[held], soft_lower=limits[held])
    given = pinned & ~np.isnan(program.layout.start)
    return program.fixed(program.incoming[:, given], program.layout.start[given])


def started(program: Program, state: np.ndarray) -> Program:
    """Fix the first stage's incoming state, but for the parts that are NaN."""
    given = ~np.isnan(state)
    return program.fixed(program.incoming[0, given], state[given])


def whole_horizon(program: Program, *, cyclic: bool = False, carry: Carry = "all") -> Program:
    """The perfect-foresight problem."""
    layout = program.layout
    if not cyclic:
        return started(with_ends(program, carry), layout.start).linked(carried(layout, carry))
    wraps = np.array([state.kind == "level" for state in layout.states], dtype=bool)
    program = program.equal(program.incoming[0, wraps], program.outgoing[-1, wraps])
    return started(program, np.where(wraps, np.nan, layout.start)).linked()
