"""Parquet, through pyarrow."""

from decimal import Decimal
from typing import Any

from ...errors import InputError
from ..columns import as_header_declares, note_unused, table_roles
from ..files import File
from ..links import edges_from
from ..model import ENDS, Edges, Options, check_bytes, check_rows
from ..values import clean


def read_parquet(file: File, options: Options) -> Edges:
    import pyarrow
    import pyarrow.parquet

    path = file.path
    try:
        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(file.data))
        check_rows(path, table.metadata.num_rows)
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        check_bytes(f"Unpacked, {path}", sum(group.total_byte_size for group in groups))
        header = table.schema_arrow.names
        roles = table_roles(path, header, options)
        if nested := [header[at] for at in roles.values() if table.schema_arrow.types[at].num_fields]:
            raise InputError(f"{path}: the column {nested[0]!r} holds lists or records. Export one value a cell.")
        cells: dict[str, list[Any]] = {role: [] for role in roles}
        size = 0
        # The stated size counts a repeated value once, so the batches are measured too.
        for batch in table.iter_batches(1000, columns=list({header[at] for at in roles.values()})):
            size += batch.nbytes
            check_bytes(f"Unpacked, {path}", size)
            for role, at in roles.items():
                cells[role] += map(_cell, batch.column(header[at]).to_pylist())
    except (pyarrow.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {str(error).strip('. ')}. Export it again.") from None
    if not cells["source"]:
        raise InputError(f"{path} has no rows. Check the export.")

    def place(position: int) -> str:
        return f"{path}, row {position + 1}"

    note_unused(path, header, roles, cells, options)
    edges = edges_from(cells, place, as_header_declares(path, header, roles, options), file.default_type)
    # As in every file, the label's nodes decide whether 7 is a number.
    links = edges.links.assign(**{end: edges.links[end].map(str).astype(object) for end in ENDS})
    return Edges(links, {str(identity): {} for identity in edges.nodes})


def _cell(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, bytes):
        value = value.decode()
    return clean(value) if isinstance(value, str) else value
