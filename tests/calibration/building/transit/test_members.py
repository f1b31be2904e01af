import shutil
import zipfile

import pytest

from calibration.building.transit.gtfs import Feed
from tests.bad_input import the_problem
from tests.made_up_sources import STOPS, write_feed


@pytest.fixture
def folder(tmp_path):
    return write_feed(tmp_path / "feed", STOPS, [("r", 0, "a b", 1)])


def download(folder, *names):
    inner = shutil.make_archive(folder, "zip", folder)
    with zipfile.ZipFile(folder.parent / "download.zip", "w") as archive:
        for name in names:
            archive.write(inner, name)
    return folder.parent / "download.zip"


def test_the_only_zip_in_a_zip_or_a_folder_is_the_feed(folder):
    outer = download(folder, "2024/bus.zip", "__MACOSX/2024/._bus.zip")
    shutil.unpack_archive(outer, folder.parent / "unpacked")
    for path in (outer, folder.parent / "unpacked"):
        assert Feed(path).routes.index.tolist() == ["r"]
        assert Feed(path).file_name("stops") == f"{path}/2024/bus.zip/stops.txt"


def test_several_inner_zips_are_named(folder):
    message = the_problem(Feed, download(folder, "bus.zip", "rail.zip"))
    assert "bus.zip and rail.zip. Unpack it, and give each feed by itself" in message


def test_a_deeper_feed_is_not_passed_over_in_silence(folder):
    write_feed(folder / "rail", STOPS, [("s", 0, "a b", 1)])
    assert Feed(folder).members.passed_over == ["rail"]


def test_a_table_saved_as_csv_in_a_named_code_page(folder):
    (folder / "routes.txt").unlink()
    (folder / "Routes.csv").write_bytes("route_id,route_short_name\nr,Łódź\n".encode("cp1250"))
    assert Feed(folder, encoding="cp1250").routes["name"].tolist() == ["Łódź"]
