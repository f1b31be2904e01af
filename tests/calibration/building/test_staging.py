import shutil
from pathlib import Path

import pytest

from calibration.building.staging import staged, write_record
from equilibrium.errors import InputError


def write(out, **files):
    with staged(out) as folder:
        for name, text in files.items():
            (folder / name).write_text(text)
        write_record(folder, {})


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.name != "build.json"}


def test_a_build_replaces_its_own_files_and_no_others(tmp_path):
    write(tmp_path, zones="old\n", streets="stale")
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "zones").write_bytes(b"old\r\n")
    (tmp_path / "od").write_text("same")
    write(tmp_path, zones="new", od="same")
    assert contents(tmp_path) == {"zones": "new", "od": "same", "notes": "mine"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [("zones", "was edited"), ("od", "not made by"), ("build.json", "not made by")],
)
def test_a_file_in_the_way_stops_the_build(tmp_path, name, cause):
    write(tmp_path, zones="old")
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        write(tmp_path, zones="new", od="new")
    assert contents(tmp_path) == before
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("failing", range(8))
@pytest.mark.parametrize(
    ("error", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)]
)
def test_a_failure_at_any_move_leaves_the_old_city(tmp_path, monkeypatch, failing, error, seen):
    write(tmp_path, zones="old", od="old")
    record, moves, rename = (tmp_path / "build.json").read_text(), iter(range(99)), Path.replace

    def flaky(source, target):
        if next(moves) == failing:
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(seen):
        write(tmp_path, zones="new", od="new", lines="new")
    assert contents(tmp_path) == {"zones": "old", "od": "old"}
    assert (tmp_path / "build.json").read_text() == record


@pytest.mark.parametrize("moves_done", range(8))
def test_the_next_build_clears_up_after_one_that_was_killed(tmp_path, monkeypatch, moves_done):
    out, killed = tmp_path / "city", tmp_path / "killed"
    write(out, zones="old", od="old")
    moves, rename = iter(range(99)), Path.replace

    def copying(source, target):
        if next(moves) == moves_done:
            shutil.copytree(out, killed)  # the folder as a kill would leave it
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", copying)
    write(out, zones="new", od="new", lines="new")
    write(killed, zones="next", od="next")
    assert contents(killed) == {"zones": "next", "od": "next"}
