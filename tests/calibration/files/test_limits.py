import io
import re
import zipfile
from pathlib import Path

from calibration.files import limits
from tests.bad_input import the_problem


def archive(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as opened:
        opened.writestr("stops.txt", data)
    return buffer.getvalue()


def declaring(size, data):
    at = data.index(b"PK\x01\x02") + 24
    return data[:at] + size.to_bytes(4, "little") + data[at + 4 :]


def test_an_archive_is_refused_by_its_declared_size():
    data = declaring(3_000_000_000, archive("a"))
    assert "feed.zip: 3,000,000,000 bytes" in the_problem(limits.open_zip, data, name="feed.zip")


def test_an_archive_gives_no_more_than_it_declares():
    with limits.open_zip(declaring(10, archive("a" * 10_000))) as opened:
        assert "cannot be unpacked" in the_problem(limits.read_member, opened, "stops.txt")
    with limits.open_zip(archive("abc")) as opened:
        assert limits.read_member(opened, "stops.txt") == b"abc"


def test_a_cut_off_archive():
    assert "cannot be opened" in the_problem(limits.open_zip, archive("abc")[:-10])


def test_the_manual_s_limits_are_those_in_force():
    page = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    for limit in (limits.ZONES, limits.STATIONS, limits.CLASSES, limits.SWEEP_POINTS):
        assert re.search(rf"\b{limit.most:,} ", page.partition("## Limits")[2]), limit
