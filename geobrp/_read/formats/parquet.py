"""Parquet and GeoParquet."""

from pathlib import Path

import geopandas as gpd

from geobrp._base import limits
from geobrp._base.errors import InputError
from geobrp._read.formats.gis import read_frame
from geobrp._read.formats.records import flattened
from geobrp._read.table import Reading, Table, require_size, table_of_records


def read_parquet(reading: Reading, path: Path) -> Table:
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            require_size(reading, about.num_rows, about.num_columns)
            if sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)) > limits.UNPACKED_BYTES:
                limit_mb = limits.UNPACKED_BYTES // limits.MEGABYTE
                raise reading.error(f"unpacks to more than the limit of {limit_mb} MB. Cut it down.")
            if b"geo" in (about.metadata or {}):
                return read_frame(reading, gpd.read_parquet(path))
            records = file.read().to_pylist()
    except InputError:
        raise
    except Exception as error:  # Arrow, GEOS and PROJ each have their own errors.
        raise reading.error(f"is a Parquet file that cannot be read ({error!s:.100}). Export it again.") from None
    named = set(reading.source.columns.values())
    return table_of_records(reading, [flattened(record, named) for record in records], "row")
