"""Cutting a program into one block for each stage, and joining blocks into one program."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.errors import InputError
from neighbourhood.lp.layout import EXTENSION_ROWS
from neighbourhood.lp.program import Program, with_name


def _members(stage_of: np.ndarray, stages: int) -> list[np.ndarray]:
    """For each stage, the indices that belong to it, in their original order."""
    order = np.argsort(stage_of, kind="stable")
    return np.split(order, np.searchsorted(stage_of[order], np.arange(1, stages)))


def _stage_of_rows(program: Program) -> np.ndarray:
    matrix = program.matrix
    entries_per_row = np.diff(matrix.indptr)
    assert entries_per_row.all(), "a row without entries belongs to no stage"
    stage_of_entry = program.columns["stage"][matrix.indices]
    stage_of_row = stage_of_entry[matrix.indptr[:-1]]
    spanning = np.flatnonzero(stage_of_entry != np.repeat(stage_of_row, entries_per_row))
    if spanning.size:
        row = np.searchsorted(matrix.indptr, spanning[0], side="right") - 1
        name = program.row_names[program.row_name[row]]
        if name.startswith(EXTENSION_ROWS):
            raise InputError(
                f"{name[0].upper()}{name[1:]} spans two stages, but a policy decides each stage on its own. Keep "
                "each of its rows within one stage, which is usually a day, or use perfect foresight."
            )
        raise InputError(f"{name} spans two stages. Pass its values on with Model.add_state.")
    return stage_of_row


def split_by_stage(program: Program) -> list[Program]:
    """One program for each stage. The stages must not be linked, so that the matrix is block diagonal."""
    stages = len(program.incoming)
    stage_of_column = program.columns["stage"]
    columns_by_stage = _members(stage_of_column, stages)
    rows_by_stage = _members(_stage_of_rows(program), stages)
    pairs_by_stage = _members(stage_of_column[program.pairs["first"]], stages)

    index_in_block = np.empty(program.column_count, np.int32)
    for columns in columns_by_stage:
        index_in_block[columns] = np.arange(columns.size)
    pairs = program.pairs.copy()
    pairs["first"] = index_in_block[pairs["first"]]
    pairs["second"] = index_in_block[pairs["second"]]

    # With the rows sorted by stage, each block is a slice of the matrix's arrays, which is quick to take.
    matrix = program.matrix[np.concatenate(rows_by_stage)]
    first_row = 0
    blocks = []
    for stage, (columns, rows) in enumerate(zip(columns_by_stage, rows_by_stage, strict=True)):
        row_starts = matrix.indptr[first_row : first_row + rows.size + 1]
        first_row += rows.size
        entries = slice(row_starts[0], row_starts[-1])
        arrays = matrix.data[entries], index_in_block[matrix.indices[entries]], row_starts - row_starts[0]
        block = replace(
            program,
            columns=program.columns[columns],
            matrix=sparse.csr_array(arrays, shape=(rows.size, columns.size)),
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            row_name=program.row_name[rows],
            pairs=pairs[pairs_by_stage[stage]],
            incoming=index_in_block[program.incoming[stage : stage + 1]],
            outgoing=index_in_block[program.outgoing[stage : stage + 1]],
        )
        blocks.append(block)
    return blocks


def restricted(program: Program, own: np.ndarray, rows: np.ndarray, x: np.ndarray) -> Program:
    """The columns that `own` marks under these rows, with all other columns fixed at `x`."""
    new_index = np.cumsum(own) - 1
    matrix = program.matrix[rows]
    from_others = matrix @ np.where(own, 0, x)
    pairs = program.pairs[own[program.pairs["first"]]]
    pairs["first"] = new_index[pairs["first"]]
    pairs["second"] = new_index[pairs["second"]]
    is_inside = own[program.incoming]
    states = is_inside.any(axis=0)
    kept = np.ix_(is_inside[:, states].all(axis=1), states)
    layout = program.layout
    return replace(
        program,
        layout=replace(layout, states=tuple(layout.states[index] for index in np.flatnonzero(states))),
        columns=program.columns[own],
        matrix=sparse.csr_array(matrix[:, own]),
        row_lower=program.row_lower[rows] - from_others,
        row_upper=program.row_upper[rows] - from_others,
        row_name=program.row_name[rows],
        pairs=pairs,
        incoming=new_index[program.incoming[kept]],
        outgoing=new_index[program.outgoing[kept]],
    )


def spliced(known: Program, expected: Program, step: int) -> Program:
    """The rows and columns of `known` up to and with this step, and those of `expected` after it.

    Both must have the same columns, and so no slack. A row belongs to the last step that it reaches.
    """
    steps = known.columns["step"]
    past_rows = np.flatnonzero(known.row_steps() <= step)
    later_rows = known.row_count + np.flatnonzero(expected.row_steps() > step)
    row_names, row_name = _merged_names(
        [known.row_names, expected.row_names], [known.row_name, expected.row_name]
    )
    rows = np.concatenate([past_rows, later_rows])
    # Sorted so, each row keeps its place from one step to the next, and with it its part of the simplex basis.
    rows = rows[np.argsort(row_name[rows], kind="stable")]
    past_pairs = known.pairs[steps[known.pairs["first"]] <= step]
    later_pairs = expected.pairs[steps[expected.pairs["first"]] > step]
    return replace(
        known,
        columns=np.where(steps <= step, known.columns, expected.columns),
        matrix=sparse.vstack([known.matrix, expected.matrix], format="csr")[rows],
        row_lower=np.concatenate([known.row_lower, expected.row_lower])[rows],
        row_upper=np.concatenate([known.row_upper, expected.row_upper])[rows],
        row_name=row_name[rows],
        row_names=row_names,
        pairs=np.concatenate([past_pairs, later_pairs]),
    )


def differ_only_in_numbers(first: Program, second: Program) -> bool:
    """Whether two programs have the same columns and rows, with their weights in the same places."""
    pairs = [
        (first.columns[field], second.columns[field])
        for field in ("name", "step", "breach", "sign", "integer")
    ]
    pairs += [(first.matrix.indptr, second.matrix.indptr), (first.matrix.indices, second.matrix.indices)]
    return all(np.array_equal(*pair) for pair in pairs)


def _merged_names(
    tables: Sequence[tuple[str, ...]], indices: Sequence[np.ndarray]
) -> tuple[tuple[str, ...], np.ndarray]:
    """One table of names for several blocks, and all their indices into it."""
    merged = tables[0]
    translated = []
    for table, own_indices in zip(tables, indices, strict=True):
        if table == merged:
            translated.append(own_indices)
            continue
        positions = []
        for name in table:
            merged, position = with_name(merged, name)
            positions.append(position)
        translated.append(np.array(positions, own_indices.dtype)[own_indices])
    return merged, np.concatenate(translated)


def block_diagonal(blocks: Sequence[Program]) -> Program:
    """The blocks as one program, in which no row links them yet."""
    offsets = np.cumsum([0, *(block.column_count for block in blocks[:-1])])
    placed = list(zip(blocks, offsets, strict=True))

    columns = np.concatenate([block.columns for block in blocks])
    column_names, columns["name"] = _merged_names(
        [block.column_names for block in blocks], [block.columns["name"] for block in blocks]
    )
    row_names, row_name = _merged_names(
        [block.row_names for block in blocks], [block.row_name for block in blocks]
    )

    pairs = np.concatenate([block.pairs for block in blocks])
    pair_offsets = np.repeat(offsets, [block.pairs.size for block in blocks])
    pairs["first"] += pair_offsets
    pairs["second"] += pair_offsets

    # This is scipy's block_diag, but several times quicker on hundreds of small blocks.
    entries = np.concatenate([block.matrix.data for block in blocks])
    entry_columns = np.concatenate([block.matrix.indices + offset for block, offset in placed])
    row_starts = np.cumsum(np.concatenate([[0], *(np.diff(block.matrix.indptr) for block in blocks)]))
    return Program(
        layout=blocks[0].layout,
        columns=columns,
        column_names=column_names,
        matrix=sparse.csr_array((entries, entry_columns, row_starts), shape=(row_name.size, columns.size)),
        row_lower=np.concatenate([block.row_lower for block in blocks]),
        row_upper=np.concatenate([block.row_upper for block in blocks]),
        row_name=row_name,
        row_names=row_names,
        pairs=pairs,
        incoming=np.concatenate([block.incoming + offset for block, offset in placed]),
        outgoing=np.concatenate([block.outgoing + offset for block, offset in placed]),
    )
