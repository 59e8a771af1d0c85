"""Parquet, through PyArrow: an edge table, or with GeoParquet's metadata a layer of lines."""

from nx_mesp.core.edges import EdgeList
from nx_mesp.io.source import ReadError, Source
from nx_mesp.io.tables import bulk_table
from nx_mesp.io.tables.body import table_edges
from nx_mesp.io.tables.rows import Rows, cell_text


def read(source: Source) -> EdgeList:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(source.data))
        meta = file.metadata
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        source.check_size(max(unpacked, 2 * meta.num_rows * meta.num_columns), len(source.data))
        if b"geo" in (meta.metadata or {}):
            from nx_mesp.io.formats import layer

            return layer.read(source)
        table = file.read()
    except ReadError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise source.error(f"not valid Parquet: {str(error)[:200]}") from None
    table = table.drop_columns(
        [name for name in table.column_names if name.startswith("__index_level")]
    )

    def rows(count: int) -> Rows:
        columns = (column.slice(0, count).to_pylist() for column in table.columns)
        cells = [[cell_text(value) for value in row] for row in zip(*columns, strict=True)]
        return Rows(
            source, [table.column_names, *cells], list(range(len(cells) + 1)), is_headed=True
        )

    is_large = table.num_rows > bulk_table.HEAD_LINES
    edges = bulk_table.from_arrow(rows(bulk_table.HEAD_LINES), table) if is_large else None
    return edges or table_edges(rows(table.num_rows))
