"""Made-up trips in the forms that operators publish."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from riding import system
from support import cli, write

from geobrp import InputError
from geobrp._api.scenario import case_of

PLAIN = "start_time,end_time,start_id,end_id\n"
TRIP = "2025-03-17 13:05,2025-03-17 13:20,a,b\n"
ONE = [("2025-03-17T13:05", 0, "2025-03-17T13:20", 1)]


def read(source, stations=None, **riders):
    """The trips as (start, its station's row, end, its station's row), and all that was said."""
    scenario = system({"trips": source, "days": "all", **riders}, **(stations or {}))
    found = case_of(scenario).inputs.history.demand
    ends = [
        (np.datetime_as_string(end.time, "m").tolist(), end.station.tolist()) for end in (found.rentals, found.returns)
    ]
    return list(zip(*ends[0], *ends[1], strict=True)), "\n".join(scenario.notes + scenario.warnings)


@pytest.fixture
def file(tmp_path):
    return lambda content, name="trips.csv": write(tmp_path / name, content)


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    "header",
    [
        "started_at,ended_at,start_station_id,end_station_id",
        "starttime,stoptime,start station id,end station id",
        "start_time,stop_time,from_station_id,to_station_id",
        "Start Date,End Date,StartStation Id,EndStation Id",
        "Start date,End date,Start station number,End station number",
        "Departure,Return,Departure station id,Return station id",
        "start_date,end_date,start_terminal,end_terminal",
        "start_date,end_date,start_station_code,end_station_code",
        "start_time,end_time,start_station,end_station",
        "start,end,origin,destination",
        "CheckoutDateLocal,ReturnDateLocal,Checkout Kiosk,Return Kiosk",
        "trip_start_time,trip_stop_time,From Station Id,To Station Id",
    ],
)
def test_headers(header, file):
    others = "Rental Id,Bike Id,Duration,start_lat,Lock code,Rental name"
    assert read(file(f"{others},{header}\n1,2,3,4,5,6,{TRIP}"))[0] == ONE


@pytest.mark.parametrize(
    "form",
    [
        "2025-03-17T13:{}:00",
        "2025-03-17 13:{}:59.987",
        "2025/3/17 13:{}",
        "3/17/2025 13:{}",
        "3/17/25 1:{}:00 PM",
        "03/17/2025 01:{}pm",
        "17/03/2025 13:{}",
        "17-03-2025  13:{}:07.5",
        "17.3.2025 13.{}",
        "17-Mar-25 13:{}",
        '"Mon, 17 March 2025 13:{}"',
        '"March 17, 2025 1:{} p.m."',
        "2025-03-17 12:{}:00.123000+00:00",
        "2025-03-17T12:{}:00Z",
        "2025-03-17 12:{}:00 UTC",
        "2025-03-17T08:{}:00-04:00",
    ],
)
def test_times(form, file):
    assert read(file(f"{PLAIN}{form.format('05')},{form.format(20)},a,b"), timezone="Europe/Oslo")[0] == ONE


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + "1742213100,1742214000000,a,b",
        PLAIN + "45733.5451388889,45733.5555555556,a,b",
        "Trips in March,,,\nWhen,,Where,\n" + PLAIN + TRIP,
        "Start Date,Start Time,End Date,End Time,start_id,end_id\n17/03/2025,13:05,17/03/2025,13:20,a,b",
        "\ufeff" + (PLAIN + TRIP).replace("\n", "\r\n"),
        ("sep=;\nMarch\n" + PLAIN + TRIP + "\n;;;\n;;;\n;;;").replace(",", ";"),
        (PLAIN + TRIP).replace(",", "\t").encode("utf-16"),
        f'note,{PLAIN}"two\nlinés",{TRIP}'.encode("cp1252"),
        gzip.compress((PLAIN + TRIP).encode()),
        zipped({"__MACOSX/._a.csv": "\0", "README.txt": "Hello", "2025/a.zip": zipped({"a.csv": PLAIN + TRIP})}),
        pd.read_csv(io.StringIO(PLAIN + TRIP), parse_dates=[0, 1]).to_parquet(),
        pd.read_csv(io.StringIO(PLAIN + TRIP)).to_json(orient="records"),
        pd.read_csv(io.StringIO(PLAIN + TRIP)).to_json(orient="records", lines=True),
        json.dumps({"trips": pd.read_csv(io.StringIO(PLAIN + TRIP)).to_dict("records")}),
    ],
    ids=range(14),
)
def test_formats(content, file):
    assert read(file(content, "trips"), timezone="Europe/Oslo")[0] == ONE


def test_a_workbook_and_an_address(tmp_path, server):
    pd.read_csv(io.StringIO(PLAIN + TRIP), parse_dates=[0, 1]).to_excel(tmp_path / "trips.xlsx", index=False)
    server.replies["/trips.zip"] = [zipped({"a.csv": PLAIN + TRIP})]
    assert read(tmp_path / "trips.xlsx")[0] == read(f"{server.url}/trips.zip")[0] == ONE


def test_blocks_end_between_rows(file, monkeypatch):
    monkeypatch.setattr("geobrp._read.trips.csv_files._BLOCK_BYTES", 211)
    assert read(file("note," + PLAIN + f'"é\né\né",{TRIP}' * 50))[0] == ONE * 50


def test_summer_time_is_kept_and_utc_needs_a_zone(file):
    path = file(PLAIN + "2025-03-29T12:00Z,2025-03-30T12:00Z,a,b")
    assert read(path, timezone="Europe/Oslo")[0] == [("2025-03-29T13:00", 0, "2025-03-30T14:00", 1)]
    with pytest.raises(InputError, match=r"in UTC.*riders.timezone"):
        read(path)
    assert read(file(PLAIN + "2025-03-17T13:05+01:00,2025-03-17T13:20+01:00,a,b"))[0] == ONE


def on(*dates):
    return PLAIN + "".join(f"{date} 12:00,{date} 12:30,a,b\n" for date in dates)


def test_the_order_of_day_and_month_is_told_by_other_dates_or_asked_for(file):
    doubtful = file(on("10/03/2025"), "one.csv")
    with pytest.raises(InputError, match=r"10/03/2025 may have the day or the month first(.|\n)*day_first = true"):
        read(doubtful)
    for source, expected in (
        ({"path": doubtful, "day_first": False}, "2025-10-03"),
        ([doubtful, file(on("13/03/2025"), "two.csv")], "2025-03-10"),
        ([doubtful, file(on("10/13/2025"), "three.csv")], "2025-10-03"),
        (file(on("10/03/2025", "09/03/2025", "07/03/2025", "06/03/2025")), "2025-03-10"),
    ):
        assert read(source)[0][0][0].startswith(expected)


@pytest.mark.parametrize(
    ("stations", "written"),
    [
        ({"id": ["094", "7"]}, "94,007"),
        ({"id": ["94", "7"]}, "94.0,7.0"),
        ({"id": ["5636.10", "5636.1"]}, "5636.10,5636.1"),
        ({"id": ["5636.10", "5636.01"]}, "5636.1,5636.01"),
        ({"id": ["BikePoints_807", "BikePoints_80"]}, "807,80"),
        ({"short_name": ["5636.10", "JC01"]}, "5636.10,JC01"),
        ({"id": ["2", "9"], "short_name": ["1", "2"]}, "1,2"),
        ({"name": ["Töölö, West", "Main St"]}, '"TOOLO , west",Main St.'),
    ],
)
def test_stations_are_found_as_each_side_writes_them(stations, written, file):
    assert read(file(PLAIN + TRIP.replace("a,b", written)), stations)[0] == ONE


def test_names_stand_in_for_ids_that_are_missing_or_of_another_scheme(file):
    stations, header = {"id": ["1", "2"], "name": ["North", "South"]}, PLAIN.strip() + ",start_name,end_name\n"
    for written in ("1,77,North,South", "2,1,North,South", ",,North,South", "1,2,Old North,South"):
        assert read(file(header + TRIP.replace("a,b", written)), stations)[0] == ONE


def test_trips_that_match_no_station_are_counted_and_refused_if_they_are_most(file):
    stray, in_the_street = TRIP.replace("a,b", "x,b"), TRIP.replace("a,b", "a,")
    found, said = read(file(PLAIN + TRIP + stray + in_the_street * 8))
    assert [(trip[1], trip[3]) for trip in found[:3]] == [(0, 1), (-1, 1), (0, -1)]
    assert "1 trip (10.0%) matched no station" in said
    assert "8 trips began or ended away from any station" in said
    with pytest.raises(
        InputError, match=r"2 of 3 trips' starts match no station. It has x, but the stations' ids are a"
    ):
        read(file(PLAIN + TRIP + stray * 2))


def test_many_files_are_read_as_one_and_trips_in_two_of_them_count_once(file, tmp_path):
    file(on("2025-03-17", "2025-03-18", "2025-03-19"), "in [march]/1.csv")
    file(on("2025-03-18", "2025-03-19", "2025-03-20", "2025-03-20"), "in [march]/2.csv")
    file("id,name\na,North", "in [march]/stations.csv")
    for source in (tmp_path / "in [march]", tmp_path / "in [march]" / "?.csv"):
        found, said = read(source)
        assert [trip[0][8:10] for trip in found] == ["17", "18", "19", "20", "20"]
        assert "left out 2 trips that an earlier file also has" in said


def test_rows_that_cannot_be_used_are_reported(file):
    found, said = read(file(PLAIN + TRIP * 10 + "soon,2025-03-17 13:20,a,b\n2025-03-17 13:05,,a,\n2025-03-17 13"))
    assert found[10:] == [("NaT", -1, ONE[0][2], 1), (ONE[0][0], 0, "NaT", -1)]
    assert "start_time is 'soon'" in said
    assert "left out 1 row without the header's 4 columns" in said


def test_where_and_columns(file):
    path = file("kind,A,end_time,start_id,end_id\n" + f"Bike,{TRIP}scooter,{TRIP}")
    assert read({"path": path, "where": {"kind": "bike"}, "columns": {"start_time": "A"}})[0] == ONE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (PLAIN, "has no rows"),
        ("start_time,end_time,start_id,whither\n" + TRIP, 'columns = { end_id = "THEIR NAME" }'),
        (PLAIN + "2025-03-17,2025-03-17,a,b", "not a date with a time of day"),
        (PLAIN + "1970-01-01 00:00,1970-01-01 00:00,a,b", "no trip has a usable start time"),
        (on("13/03/2025", "03/14/2025"), "with the day first .13/03/2025. and with the month first"),
        ("<html>Sign in</html>", "web page"),
        (b"\x89PNG\0\0\0", "not a CSV"),
        ('[{"start_time": "2025', "not valid JSON"),
        (gzip.compress((PLAIN + TRIP * 99).encode())[:-20], "cut off"),
        (zipped({"a.csv": PLAIN + TRIP})[:-30], "cut off"),
        (zipped({"a.pdf": ""}), "no CSV"),
        (b"PAR1 and no more", "cut off"),
    ],
    ids=range(13),
)
def test_refusals_name_the_file_and_the_cause(content, message, file):
    with pytest.raises(InputError, match=f"(?s)trips.csv.*{message}"):
        read(file(content))


@pytest.mark.parametrize(("limit", "most"), [("TRIP_ROWS", 5), ("TRIP_FILE_BYTES", 200)])
def test_limits(limit, most, file, monkeypatch):
    monkeypatch.setattr(f"geobrp._base.limits.{limit}", most)
    with pytest.raises(InputError, match="the limit of"):
        read(file(gzip.compress((PLAIN + TRIP * 6).encode())))


def test_a_changed_scenario_does_not_read_the_trips_again(file):
    path = file(PLAIN + TRIP)
    scenario = system({"trips": path})
    path.unlink()
    assert scenario.with_changes({"vehicles.diesel.count": 2, "riders.hours": 5}).rules.serve == "riders"
    with pytest.raises(InputError, match="no such file"):
        scenario.with_changes({"riders.timezone": "Europe/Oslo"})


def test_inspect_shows_what_was_understood(file):
    path = file("Start Date,End Date,StartStation Id,EndStation Id\n10/03/2018 12:41,10/03/2018 13:00,807,094\n")
    assert cli("inspect", path, "--as", "trips").status == 2
    result = cli("inspect", path, "--as", "trips", "--set", "day_first=true")
    assert "1 trip from 2018-03-10 12:41" in result.out
    assert "start_id from 'StartStation Id'" in result.err
    printed = json.loads(cli("inspect", path, "--as", "trips", "--json", "--set", "riders.trips.day_first=false").out)
    assert (printed["first"], printed["stations"], printed["first_rows"][0]["end_id"]) == ("2018-10-03 12:41", 2, "094")
