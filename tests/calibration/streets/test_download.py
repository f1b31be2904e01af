import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import numpy as np
import osmnx as ox
import pytest
import shapely

from calibration.streets import read_streets
from calibration.streets.overpass import download
from equilibrium.errors import InputError
from tests.made_up_sources import MAP, build_squares, dropped
from tests.made_up_streets import ROAD, WAYS, as_json, as_xml, blocks, overpass

pytestmark = pytest.mark.filterwarnings("ignore::calibration.files.text.InputWarning")


TIMED_OUT = "runtime error: Query timed out in print at line 1 after 181 seconds."


def test_an_answer_that_overpass_cut_short_is_refused(tmp_path, server):
    files = (
        as_json(tmp_path, remark=TIMED_OUT),
        as_xml(tmp_path, end=f"<remark>{TIMED_OUT}</remark>"),
    )
    server.answer = files[0].read_bytes()
    for streets in (server.recipe, *({"file": file.name} for file in files)):
        with pytest.raises(InputError, match=f"incomplete.*{TIMED_OUT}"):
            build_squares(tmp_path, streets=streets)


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Stand in for Overpass, on loopback."""

    class Overpass(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.queries.append(self.path)
            self.send_error(404)

        def do_POST(self):
            query = self.rfile.read(int(self.headers["Content-Length"]))
            mock.queries.append(unquote_plus(query.decode()))
            self.send_response(mock.busy.pop() if mock.busy else mock.status)
            self.end_headers()
            self.wfile.write(mock.answer)

        def log_message(self, *_):
            pass

    mock = HTTPServer(("127.0.0.1", 0), Overpass)
    mock.queries, mock.busy, mock.status = [], [], 200
    mock.answer = json.dumps(overpass([*WAYS[:4], ([5, 6], ROAD), *WAYS[7:9]])).encode()
    mock.recipe = {"download": True, "server": f"http://127.0.0.1:{mock.server_port}/api"}
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("calibration.streets.overpass._PAUSE_S", 0)
    monkeypatch.chdir(tmp_path)
    threading.Thread(target=mock.serve_forever, args=[0.01]).start()
    yield mock
    mock.shutdown()
    mock.server_close()


def asked(query):
    corners = np.array(query.split("poly:")[1][1:].split('"')[0].split(), float).reshape(-1, 2)
    return shapely.Polygon(corners[:, ::-1])


def test_a_large_outline_is_asked_for_in_parts_that_cover_it(server):
    outline = shapely.Polygon([(10, 0), (10.9, 0), (10, 0.9)])
    download(outline, server=server.recipe["server"])
    parts = list(map(asked, server.queries))
    assert len(parts) == 3
    assert shapely.union_all(parts).symmetric_difference(outline).area < 1e-9


def test_a_download_asks_for_the_outline_and_is_saved_with_its_credit(tmp_path, server):
    summary = build_squares(tmp_path, streets=server.recipe)
    (query,) = server.queries
    assert shapely.transform(asked(query), MAP.to_miles).contains(shapely.box(0, 0, 3, 1))
    saved = read_streets(tmp_path / "city" / "streets.graphml", MAP)
    assert saved.miles.min() > 0.99
    assert blocks(saved)[5, 2] == pytest.approx(2, rel=0.01)
    assert (2, 5) not in blocks(saved)
    assert dropped(summary)["cut off from the main network"] == 3
    assert "OpenStreetMap" in summary.city.credits[0]
    by_osmnx = ox.load_graphml(tmp_path / "city" / "streets.graphml")
    total = saved.miles.sum()
    assert by_osmnx.size("length") == pytest.approx(1609.344 * total)
    assert summary.city.geography.streets.miles.sum() == pytest.approx(total)
    assert not (tmp_path / "cache").exists()


def test_a_busy_server_is_asked_again_and_never_for_its_status(tmp_path, server):
    server.busy = [429, 504]
    build_squares(tmp_path, streets=server.recipe)
    assert ["poly:" in query for query in server.queries] == [True] * 3


@pytest.mark.parametrize(
    ("status", "answer", "cause"),
    [
        (500, b"down", "answered 500"),
        (429, b"", "too busy"),
        (200, b'{"elements": []}', "empty"),
        (200, b"<html>", "not Overpass's"),
        (200, b"[]", "not Overpass's"),
    ],
)
def test_a_failed_download_says_what_to_do(tmp_path, server, status, answer, cause):
    server.status, server.answer = status, answer
    with pytest.raises(
        InputError, match=f"no streets came from .*{cause}.* give a local street file"
    ):
        build_squares(tmp_path, streets=server.recipe)
