import json

from calibration.city_folder.geography import read_outlines


def test_a_feature_s_own_id_names_its_zone_unless_a_property_does(tmp_path):
    geometry = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1]]]}
    features = [{"id": 7}, {"id": 0, "properties": {"zone": "B"}}]
    file = tmp_path / "outlines.geojson"
    file.write_text(json.dumps({"features": [each | {"geometry": geometry} for each in features]}))
    outlines, problems = read_outlines(file, ["7", "B"])
    assert (list(outlines), problems) == (["7", "B"], [])
