import json

from calibration.city_folder.outlines import read_outlines
from calibration.files.faults import Faults


def test_a_feature_s_own_id_names_its_zone_unless_a_property_does(tmp_path):
    geometry = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1]]]}
    features = [{"id": 7}, {"id": 0, "properties": {"zone": "B"}}]
    file, faults = tmp_path / "outlines.geojson", Faults("")
    file.write_text(json.dumps({"features": [each | {"geometry": geometry} for each in features]}))
    assert list(read_outlines(file, ["7", "B"], faults)) == ["7", "B"]
    assert not faults.problems
