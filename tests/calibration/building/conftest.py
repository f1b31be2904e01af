import pytest

from calibration.building import build


@pytest.fixture(autouse=True)
def _no_map(request, monkeypatch):
    """Drawing takes most of a small build's time, so only the tests of whole builds do it."""
    if request.module.__name__.rpartition(".")[2] != "test_build":
        monkeypatch.setattr(build, "draw_map", lambda _city: b"")
