"""The two estimates between which the default `congestion.elasticity` lies.

The data are those of Erhardt et al., "Do Transportation Network Companies Decrease or Increase
Congestion?" (2018): San Francisco's road segments, by period of the day, in 2010 and 2016.
"""

import zipfile

import numpy as np
import pandas as pd
import pytest


def test_san_francisco_gives_the_figures_in_the_manual(sources):
    with zipfile.ZipFile(sources / "san_francisco" / "speeds_and_volumes_2010_2016.zip") as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".csv"))
        years = [pd.read_csv(archive.open(n), index_col=["ModifiedTMC", "TOD"]) for n in names]
    before = years[0].query("PRESIDIO == 0")  # the study treats the Presidio apart
    years = before, years[1].loc[before.index]
    miles = np.array([year.DISTANCE * (year.CHAMP_VOL + year.TNC_VOL) for year in years])
    speeds = np.array([year.INRIX_SPEED for year in years])

    # Both years drive the same miles, so a shift towards slow roads does not count as a slowing.
    hours = (miles.mean(axis=0) / speeds).sum(axis=1)
    traffic, time = miles[1].sum() / miles[0].sum(), hours[1] / hours[0]
    assert (traffic, time) == pytest.approx((1.126, 1.145), abs=5e-4)
    assert np.log(time) / np.log(traffic) == pytest.approx(1.13, abs=0.005)

    used = (miles > 0).all(axis=0)
    miles, speeds = miles[:, used], speeds[:, used]
    changes = np.log([miles[1] / miles[0], speeds[0] / speeds[1]])
    slope = np.polyfit(*changes, 1, w=np.sqrt(miles.sum(axis=0)))[0]
    assert slope == pytest.approx(0.16, abs=0.005)
