from calibration.city_folder.folder import find_city
from tests.bad_input import the_problem


def test_a_folder_of_results_is_not_taken_for_a_city(tmp_path):
    for name in ("towns", "small_town"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "zones.csv").touch()
        (tmp_path / name / "results.json").touch()
    assert "towns" not in the_problem(find_city, "town", beside=tmp_path)
    assert "holds results" in the_problem(find_city, "towns", beside=tmp_path)
    assert find_city("small_town", beside=tmp_path).parent != tmp_path
