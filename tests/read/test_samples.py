"""The sample of each input file opens as docs/files.md says."""

from support import ROOT, read

from geobrp import Scenario

SAMPLES = ROOT / "data" / "samples"


def test_the_scenario_and_its_places():
    scenario = Scenario.from_file(SAMPLES)
    assert scenario.stations["demand"].tolist() == [9, -8, 5, -9, 0]
    assert scenario.stations["closed"].tolist() == [False] * 4 + [True]
    assert scenario.stations["district"][2] == "North"
    assert scenario.chargers["power_kw"].tolist() == [22, 150]
    assert scenario.zones["hours"].tolist() == ["Mo-Fr 07:30-19:30"]


def test_the_feed():
    assert read(SAMPLES / "gbfs").frame[["bikes", "broken", "capacity"]].to_numpy().tolist() == [
        [19, 1, 19],
        [0, 0, 16],
    ]


def test_the_riders_files_ask_for_bikes_at_the_market():
    for riders in ({"trips": SAMPLES / "trips.csv", "log": SAMPLES / "log.csv"}, {"rates": SAMPLES / "rates.csv"}):
        assert Scenario.from_file(SAMPLES).with_changes({"riders": riders}).stations["demand"][1] < 0


def test_the_manual_shows_the_samples_as_they_are():
    page = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    for name in ("stations.csv", "chargers.csv", "targets.csv"):
        assert (SAMPLES / name).read_text(encoding="utf-8") in page
    assert [path.name for path in SAMPLES.iterdir() if f"data/samples/{path.name}" not in page] == []
