import pandas as pd
import pytest
from support import write

from geobrp import InputError, Scenario


def scenario(targets=None, **columns):
    stations = pd.DataFrame({"id": ["01", "02", "03"], "lon": 25.0, "lat": 60.0, "capacity": 10, "bikes": [9, 0, 3]})
    return Scenario(stations=stations.assign(**columns), depot=(25, 60), targets=targets)


@pytest.mark.parametrize(
    ("targets", "columns", "demand"),
    [
        (None, {}, [5, -4, -1]),  # 12 bikes in 30 docks: 4 each
        ({"tolerance": 1}, {}, [5, -4, 0]),
        ({"fill": 0.8}, {}, [1, -8, -5]),
        ({"fill": 0.5}, {"free_docks": [1, 4, 7]}, [4, -2, -2]),  # 02 has six broken docks
        ({"fill": 0.5}, {"target": [9, None, 1], "demand": [None, None, -2]}, [0, -5, -2]),
        ({"column": "Morning"}, {"Morning": [1, 2, 3]}, [8, -2, 0]),
    ],
)
def test_demand_is_bikes_less_target(targets, columns, demand):
    assert scenario(targets, **columns).stations["demand"].tolist() == demand


def test_demand_is_cut_to_the_bikes_and_docks_that_exist():
    cut = scenario(demand=[12, -15, 2])
    assert cut.stations["demand"].tolist() == [9, -10, 2]
    assert "station 01, 02" in cut.warnings[-1]


def test_a_second_table_is_joined_by_id(tmp_path):
    joined = scenario({"table": write(tmp_path / "t.csv", "id,target\n02,7\n01,1\n99,5\n")})
    assert joined.stations["demand"].tolist() == [8, -7, -1]
    assert "no station has the id 99" in joined.warnings[0]
    with pytest.raises(InputError, match="leading zeros"):
        scenario({"table": write(tmp_path / "t.csv", "id,target\n2,7\n1,1\n")})
