from calibration.city_folder import bundled, load_city


def test_bundled_cities_load_from_any_working_folder(tmp_path, monkeypatch):
    (tmp_path / "data" / "san_francisco").mkdir(parents=True)
    (tmp_path / "san_francisco").mkdir()
    monkeypatch.chdir(tmp_path)
    assert len(load_city("san_francisco").zones) == 18


def test_an_installed_copy_ignores_another_packages_data(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.setattr(bundled, "_BESIDE_PACKAGES", tmp_path)
    assert bundled.data_folder() == tmp_path / "fairfleet" / "data"
    assert bundled.scenarios_folder() == tmp_path / "fairfleet" / "scenarios"
