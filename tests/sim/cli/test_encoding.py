import io
import sys

import pytest
import typer

from sim.cli import app, main
from sim.cli.common import print_table
from sim.cli.encoding import tolerate_any_character
from tests.bad_input import copy_of_five_zones

ENCODINGS = ["ascii", "cp437", "cp1251", "cp1252", "cp932", "gbk", "utf-8", "utf-16"]


@pytest.fixture
def redirect(monkeypatch):
    """Send both streams to one strict file, as Windows does; give a function that reads it."""

    def to(encoding):
        stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return lambda: stream.buffer.getvalue().decode("utf-8" if encoding == "ascii" else encoding)

    return to


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("cp437", 'a2 -1 ± v "Lódz" Dong'),
        ("cp1252", "a2 -1 ± v “Lódz” Dong"),
        ("cp1251", "a2 -1 ± v “Lodz” Dong"),
        ("utf-8", "a₂ −1 ± ✓ “Łódź” 東"),
    ],
)
def test_only_what_an_encoding_lacks_gets_a_stand_in(redirect, encoding, shown):
    written = redirect(encoding)
    tolerate_any_character()
    typer.echo("a₂ −1 ± ✓ “Łódź” 東")
    assert written() == shown + "\n"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_no_character_is_fatal(redirect, encoding):
    written = redirect(encoding)
    tolerate_any_character()
    sys.stdout.write("".join(map(chr, range(32, 0x1F700, 7))) + "end")
    assert written().endswith("end")


def test_columns_stay_in_line(redirect):
    written = redirect("cp1251")
    tolerate_any_character()
    print_table("", ("zone", "wait"), [("東", "≤ 2"), ("Mills", "3")], numbers=["wait"])
    assert len({len(line) for line in written().strip().splitlines()}) == 1


@pytest.mark.parametrize("encoding", ["cp1252", "cp932"])
def test_every_command_gives_its_help(redirect, encoding):
    written = redirect(encoding)
    names = list(typer.main.get_command(app).commands)
    for name in names:
        with pytest.raises(SystemExit, match="0"):
            main([name, "--help"])
    assert written().count("Usage:") == len(names)


def test_a_command_succeeds_with_a_name_that_the_code_page_lacks(redirect, tmp_path):
    copy_of_five_zones(tmp_path, "Łódź")
    (tmp_path / "s.yaml").write_text("city: Łódź", encoding="utf-8")
    written = redirect("cp1252")
    with pytest.raises(SystemExit, match="0"):
        main(["check", str(tmp_path / "s.yaml")])
    assert "Lódz: 5 zones" in written()
