"""What a message tells the user to write works when it is pasted in."""

import json
import tomllib

import pytest
from support import cli, write

from geobrp import InputError, Scenario

SHEET = 'Stn,Up,Across,Stands,"Bikes ""now""",In use?\n7,50.003,10.004,20,18,y\n8,50.009,10.008,12,2,y\n9,50,10,5,1,n\n'


def test_a_suggested_line_keeps_the_settings_that_were_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "docks.csv", SHEET)
    columns = {"id": "Stn", "lon": "Across", "lat": "Up", "bikes": 'Bikes "now"'}
    given = {"path": "docks.csv", "where": {"In use?": ["y"]}, "columns": columns}
    with pytest.raises(InputError, match="may count all docks") as caught:
        Scenario(stations=given, depot=(10, 50), roads="straight")
    pasted = tomllib.loads(str(caught.value).splitlines()[1])
    stations = Scenario(**pasted, depot=(10, 50), roads="straight").stations
    assert stations[["id", "bikes", "capacity"]].to_numpy().tolist() == [["7", 18, 20], ["8", 2, 12]]


@pytest.mark.parametrize(("hours", "is_unread"), [("Mon-Fri 7.30-19.30", True), ("Mo-Fr 07:30-19:30", False)])
def test_inspect_tells_of_hours_that_a_plan_would_refuse(tmp_path, hours, is_unread):
    shape = {"type": "Polygon", "coordinates": [[[10, 50], [10.01, 50], [10.01, 50.01], [10, 50]]]}
    zone = {"type": "Feature", "properties": {"hours": hours}, "geometry": shape}
    write(tmp_path / "zones.geojson", json.dumps({"type": "FeatureCollection", "features": [zone]}))
    result = cli("inspect", tmp_path / "zones.geojson", "--as", "zones")
    assert result.status == 0
    assert ("cannot be read" in result.out + result.err) == is_unread
