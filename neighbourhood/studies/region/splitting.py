"""A large file of readings as one small file for each substation, so that no step holds all of it."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.studies.region.readings import meter_column, meter_of_column

if TYPE_CHECKING:
    from pyarrow import RecordBatch

SPLIT_FROM_BYTES = 12_000_000  # as text
_BYTES_FOR_A_CELL = 12
_BLOCK_BYTES = 32_000_000
_BATCH_CELLS = 6_000_000
_LONGEST_HEADER_BYTES = 4_000_000
_PACKED = (b"PK", b"\x1f\x8b", b"\xfd7z", b"BZh", b"\xd0\xcf", b"\xff\xfe", b"\xfe\xff")


def split(
    path: Path, keys: Mapping[str, Any], substation_of: Mapping[str, str], folder: Path
) -> tuple[list[Path], set[str]]:
    """The parts, which are written to `folder` with the cells as they were, and the meters that are in none.

    Only large Parquet files, and large text files whose first line names the columns, are split. Any other file is
    its own only part.
    """
    import pyarrow as arrow
    from pyarrow import csv as arrow_csv

    if (opened := _opened(path, keys)) is None:
        return [path], set()
    names, delimiter, batches = opened
    is_wide = any(meter_of_column(name) in substation_of for name in names)
    column = None if is_wide else meter_column(names, keys)
    if not is_wide and column is None:
        return [path], set()
    unknown: set[str] = set()
    parts: dict[str, Path] = {}
    try:
        for batch in batches:
            pieces = (
                _by_columns(batch, substation_of, unknown)
                if column is None
                else _by_rows(batch, column, substation_of, unknown)
            )
            for substation, piece in pieces:
                options = arrow_csv.WriteOptions(include_header=substation not in parts, delimiter=delimiter)
                part = parts.setdefault(substation, folder / str(len(parts)) / path.name)
                part.parent.mkdir(parents=True, exist_ok=True)
                with part.open("ab") as file:
                    arrow_csv.write_csv(piece, file, options)
    except arrow.ArrowException as error:
        raise InputError(f"region.readings: {path.name}: {error}. Mend that, or split the file.") from None
    return list(parts.values()), unknown


def _opened(path: Path, keys: Mapping[str, Any]) -> tuple[list[str], str, Iterator["RecordBatch"]] | None:
    """The names of the columns, their delimiter, and the rows in batches, if the file is to be split."""
    import pyarrow as arrow
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    with path.open("rb") as file:
        header = file.readline(_LONGEST_HEADER_BYTES)
    encoding = keys.get("encoding") or (
        "utf-8" if header.decode(errors="ignore").encode() == header else "cp1252"
    )
    line = header.decode(encoding, errors="replace").lstrip("\ufeff")
    delimiter = max(";\t,|", key=line.count)

    def from_text(names: list[str]) -> Iterator["RecordBatch"]:
        yield from arrow_csv.open_csv(
            path,
            arrow_csv.ReadOptions(
                block_size=_BLOCK_BYTES, column_names=names, skip_rows=1, encoding=encoding
            ),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string())),
        )

    if header.startswith(b"PAR1"):
        try:
            table = parquet.ParquetFile(path, buffer_size=65_536, pre_buffer=False)
        except arrow.ArrowException:
            return None  # whoever reads it says what is wrong
        names = table.schema_arrow.names
        if table.metadata.num_rows * len(names) * _BYTES_FOR_A_CELL < SPLIT_FROM_BYTES:
            return None
        return names, ",", table.iter_batches(max(_BATCH_CELLS // len(names), 1))
    if (
        path.stat().st_size < SPLIT_FROM_BYTES
        or header.startswith(_PACKED)
        or line.lstrip().startswith(("{", "[", "<"))
    ):
        return None
    names = next(csv.reader(line.splitlines()[:1], delimiter=delimiter), [])
    return names, delimiter, from_text(names)


def _by_columns(
    batch: "RecordBatch", substation_of: Mapping[str, str], unknown: set[str]
) -> Iterator[tuple[str, "RecordBatch"]]:
    """The times are taken to stand before the first meter, unless a column's type or name says that it holds them."""
    meters = [meter_of_column(name) for name in batch.schema.names]
    first = next(position for position, meter in enumerate(meters) if meter in substation_of)
    shared = [
        position
        for position, meter in enumerate(meters)
        if meter not in substation_of
        if "timestamp" in str(batch.schema.types[position]) or (position < first and not meter.isdecimal())
    ]
    columns = defaultdict(list)
    for position, meter in enumerate(meters):
        if meter in substation_of:
            columns[substation_of[meter]].append(position)
        elif position not in shared:
            unknown.add(meter)
    for substation, own in columns.items():
        yield substation, batch.select(shared + own)


def _by_rows(
    batch: "RecordBatch", column: int, substation_of: Mapping[str, str], unknown: set[str]
) -> Iterator[tuple[str, "RecordBatch"]]:
    encoded = batch.column(column).cast("string").fill_null("").dictionary_encode()
    meters = [meter.strip() for meter in encoded.dictionary.to_pylist()]
    unknown.update(meter for meter in meters if meter and meter not in substation_of)
    substations, codes = np.unique([substation_of.get(meter, "") for meter in meters], return_inverse=True)
    of_row = codes[encoded.indices.to_numpy()]
    rows = np.split(np.argsort(of_row, kind="stable"), np.bincount(of_row).cumsum()[:-1])
    for substation, own in zip(substations.tolist(), rows, strict=True):
        if substation:
            yield substation, batch.take(own)
