import numpy as np
import pytest
from pyproj import Geod

from calibration.files.projection import Projection


@pytest.mark.parametrize("centre", [(-122.4, 37.8), (18.1, 59.3), (179.99, -16.8)])
def test_lengths_agree_with_the_ellipsoid(centre):
    points = np.random.default_rng(1).uniform(-0.1, 0.1, (100, 2)) + centre
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    projection = Projection.around(points)
    xy = projection.to_miles(points)
    true_miles = Geod(ellps="WGS84").inv(*points[:-1].T, *points[1:].T)[2] / 1609.344
    # The stated drift is 0.3% at 7 miles from the centre, at the latitude of Stockholm.
    assert np.hypot(*np.diff(xy, axis=0).T) == pytest.approx(true_miles, rel=0.003)
    assert projection.to_lon_lat(xy) == pytest.approx(points, abs=1e-9)
