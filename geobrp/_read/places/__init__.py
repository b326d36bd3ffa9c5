"""From a `Table` to stations, chargers, zones or targets."""

from geobrp._read.places.reader import read_places

__all__ = ["read_places"]
