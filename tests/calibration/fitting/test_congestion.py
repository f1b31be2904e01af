import csv
import io
import math
import zipfile

import numpy as np
import pandas as pd
import pytest

from calibration.fitting.congestion import fit_congestion, read_road_speeds
from equilibrium import InputError


def two_years(seed, elasticity, *, noise=0.0):
    """Make roads whose times all follow the whole network's traffic, however their own grows."""
    random, count = np.random.default_rng(seed), 300
    before = pd.DataFrame(
        {
            "segment": range(count),
            "period": "AM",
            "vehicle_miles": random.uniform(100, 2000, count),
            "speed_mph": random.uniform(8, 50, count),
        }
    )
    # Traffic grows most on the slow roads, which must not pass for congestion.
    miles = before.vehicle_miles * (1 + 3 / before.speed_mph)
    factor = (miles.sum() / before.vehicle_miles.sum()) ** elasticity
    speed = before.speed_mph / factor * random.lognormal(0, noise, count)
    return before, before.assign(vehicle_miles=miles, speed_mph=speed)


@pytest.mark.parametrize("elasticity", [0, 0.4, 1.5])
def test_a_planted_elasticity_is_recovered(elasticity):
    fit = fit_congestion(*two_years(0, elasticity))
    assert fit.elasticity.value == pytest.approx(elasticity, abs=1e-9)
    assert fit.across_segments == pytest.approx(0, abs=1e-9)


def test_the_interval_covers_the_planted_value():
    fits = [fit_congestion(*two_years(seed, 1, noise=0.1)).elasticity for seed in range(20)]
    assert sum(each.low < 1 < each.high for each in fits) >= 16
    assert max(each.high - each.low for each in fits) < 0.4


def test_years_with_the_same_traffic_are_refused():
    before, after = two_years(0, 1)
    with pytest.raises(InputError, match="traffic did not change"):
        fit_congestion(before, after.assign(vehicle_miles=before.vehicle_miles))


def test_another_zip_file_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("stops.txt", "stop_id\n")
    with pytest.raises(InputError, match=r"other\.zip: has no ESTFILE_2010\.csv"):
        read_road_speeds(tmp_path / "other.zip")


def test_san_francisco_gives_the_figures_in_the_manual(sources):
    path = sources / "san_francisco" / "speeds_and_volumes_2010_2016.zip"
    fit = fit_congestion(*read_road_speeds(path))

    # Again by hand, from the files' own travel times rather than from their speeds.
    with zipfile.ZipFile(path) as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".csv"))
        years = [list(csv.DictReader(io.StringIO(archive.read(n).decode()))) for n in names]
    miles, minutes = np.zeros(2), np.zeros(2)
    for pair in zip(*years, strict=True):
        if not float(pair[0]["PRESIDIO"]):
            vehicles = np.array([float(row["CHAMP_VOL"]) + float(row["TNC_VOL"]) for row in pair])
            miles += vehicles * float(pair[0]["DISTANCE"])
            minutes += vehicles.mean() * np.array([float(row["INRIX_TIME"]) for row in pair])
    by_hand = math.log(minutes[1] / minutes[0]) / math.log(miles[1] / miles[0])
    assert fit.elasticity.value == pytest.approx(by_hand, rel=1e-3)
    assert round(fit.elasticity.value, 1) == 1.1
    assert fit.by_period["EV"].high < fit.elasticity.value < fit.by_period["PM"].low
