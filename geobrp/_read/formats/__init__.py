"""From the bytes of any supported format to a `Table`."""

from geobrp._read.formats.files import open_table

__all__ = ["open_table"]
