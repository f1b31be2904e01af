import errno
import os
import stat
import threading
from pathlib import Path

import pytest

from calibration.files import atomic
from sim.results.folder import OutputFolder
from sim.tasks.store import TaskStore
from tests.bad_input import the_problem


def write(folder, study, **files):
    with OutputFolder(folder, study).drafting() as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def contents(folder):
    files = (
        path for path in folder.rglob("*") if path.is_file() and ".fairfleet" not in path.parts
    )
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_the_same_study_replaces_its_own_files_and_leaves_the_users(tmp_path):
    write(tmp_path, "one", a="1", stale="1")
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, "one", a="2")
    assert contents(tmp_path) == {"a": "2", "notes": "mine"}


def test_another_studys_results_are_set_aside(tmp_path):
    for study in "123":
        write(tmp_path, study, a=study)
    assert contents(tmp_path) == {"a": "3", "earlier/1/a": "1", "earlier/2/a": "2"}


def test_a_file_that_the_user_edited_is_set_aside(tmp_path):
    write(tmp_path, "one", a="1", b="1")
    (tmp_path / "a").write_text("edited")
    write(tmp_path, "one", a="2", b="2")
    assert contents(tmp_path) == {"a": "2", "b": "2", "earlier/1/a": "edited"}


def test_a_users_file_of_the_same_name_is_refused(tmp_path):
    (tmp_path / "a").write_text("mine")
    assert "not written by Fairfleet" in the_problem(write, tmp_path, "one", a="1", b="1")
    assert contents(tmp_path) == {"a": "mine"}


def test_redrawing_touches_only_what_it_draws(tmp_path):
    write(tmp_path, "one", results="1", report="1")
    write(tmp_path, None, report="2")
    assert contents(tmp_path) == {"results": "1", "report": "2"}
    write(tmp_path, "one", results="3")
    assert contents(tmp_path) == {"results": "3"}


def test_a_failure_while_drafting_changes_nothing(tmp_path):
    write(tmp_path, "one", a="1")
    with pytest.raises(TypeError):
        write(tmp_path, "two", a="2", b=None)
    assert contents(tmp_path) == {"a": "1"}


def test_a_rerun_recovers_from_a_crash_while_publishing(tmp_path, monkeypatch):
    move = Path.replace

    def crash_on_b(path, target):
        if path.name == "b":
            raise KeyboardInterrupt
        return move(path, target)

    write(tmp_path, "one", a="1", b="1")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", crash_on_b)
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, "two", a="2", b="2", c="2")
    write(tmp_path, "two", a="2", b="2", c="2")
    assert contents(tmp_path) == {
        "a": "2",
        "b": "2",
        "c": "2",
        "earlier/1/a": "1",
        "earlier/1/b": "1",
    }


def test_a_scenario_that_is_set_aside_still_finds_its_city(tmp_path):
    write(tmp_path, "one", **{"scenario.yaml": "city: ../mine\nstreets: null\n"})
    write(tmp_path, "two")
    assert contents(tmp_path) == {"earlier/1/scenario.yaml": "city: ../../../mine\nstreets: null\n"}


def test_a_file_in_a_folders_place_is_found_before_anything_is_written(tmp_path):
    (tmp_path / "records").write_text("mine")
    assert "is a file" in the_problem(OutputFolder(tmp_path, "one").check, ["records/trips.csv"])


def test_redrawing_a_copied_folder_sets_the_old_page_aside(tmp_path):
    (tmp_path / "report").write_text("old")
    write(tmp_path, None, report="new")
    assert contents(tmp_path) == {"report": "new", "earlier/1/report": "old"}


@pytest.fixture
def hold_open(monkeypatch):
    """Refuse to rename, replace or delete a file, as Windows does while Excel has it."""
    monkeypatch.setattr(atomic, "_PAUSES_S", (0, 0))
    refusals = {}

    def guarded(real):
        def call(*paths, **more):
            for path in map(Path, paths):
                if refusals.get(path, 0) > 0:
                    refusals[path] -= 1
                    raise PermissionError(errno.EACCES, "In use", paths[0], None, paths[-1])
            return real(*paths, **more)

        return call

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return lambda path, times=10**6: refusals.update({path: times})


def test_an_open_result_is_named_before_the_work(tmp_path, hold_open):
    write(tmp_path, "one", a="1", b="1")
    hold_open(tmp_path / "b")
    found = the_problem(OutputFolder(tmp_path, "two").check, ["a"])
    assert found.startswith(f"{tmp_path / 'b'}: ")
    assert "Excel" in found


@pytest.mark.parametrize("study", ["one", "two", None])
@pytest.mark.parametrize("name", ["a", "b", "results.json"])
def test_a_result_opened_at_the_last_moment_leaves_the_old_ones_whole(
    tmp_path, hold_open, monkeypatch, study, name
):
    old, new = (dict.fromkeys(("a", "b", "results.json"), text) for text in "12")
    write(tmp_path, "one", **old)
    monkeypatch.setattr(atomic, "refuse_if_open", lambda _: None)
    hold_open(tmp_path / name)
    assert the_problem(write, tmp_path, study, **new).startswith(f"{tmp_path / name}: ")
    assert contents(tmp_path) == old
    assert not (tmp_path / "earlier").exists()
    hold_open(tmp_path / name, times=0)
    write(tmp_path, "two", **new)
    assert contents(tmp_path) == new | {f"earlier/1/{each}": "1" for each in old}


def test_a_file_that_a_scanner_holds_for_a_moment_is_waited_for(tmp_path, hold_open):
    write(tmp_path, "one", a="1")
    hold_open(tmp_path / "a", times=2)
    write(tmp_path, "one", a="2")
    assert contents(tmp_path) == {"a": "2"}


def test_line_ends_changed_by_git_are_no_edit(tmp_path):
    write(tmp_path, "one", a="1\n2\n")
    (tmp_path / "a").write_bytes(b"1\r\n2\r\n")
    write(tmp_path, "one", a="3")
    assert contents(tmp_path) == {"a": "3"}


def test_drafts_get_ordinary_permissions_and_a_replaced_file_keeps_its_own(tmp_path):
    (tmp_path / "ordinary").mkdir()
    write(tmp_path, "one", a="1")
    (tmp_path / "a").chmod(0o640)
    with OutputFolder(tmp_path, "one").drafting() as draft:
        assert draft.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
        (draft / "a").write_text("2")
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o640


def test_results_fit_in_a_folder_of_190_characters_and_a_longer_one_is_explained(
    tmp_path, monkeypatch
):
    real = Path.open

    def as_on_windows(path, *arguments, **more):
        if len(str(path)) > 259:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))
        return real(path, *arguments, **more)

    def study_in(length):
        folder = OutputFolder(Path(str(tmp_path / "x").ljust(length, "x")), "one")
        store = TaskStore(folder.task_store)
        store.save(store.names([1])[0], 1)
        with folder.drafting() as draft:
            atomic.write_text(draft / "records" / "vehicles_repositioning_10000.parquet", "")
        return contents(folder.path)

    monkeypatch.setattr(Path, "open", as_on_windows)
    assert len(study_in(190)) == 1
    assert "too long for Windows" in the_problem(study_in, 240)


@pytest.fixture(params=[None, errno.ENOLCK, errno.ENOTSUP])
def any_drive(request, monkeypatch):
    """Some network drives refuse every lock."""

    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    if request.param:
        monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)


@pytest.mark.usefixtures("any_drive")
def test_runs_that_publish_together_take_turns(tmp_path, monkeypatch):
    write(tmp_path, "1", a="1", b="1")
    second = threading.Thread(target=write, args=(tmp_path, "3"), kwargs={"a": "3", "b": "3"})

    def overtaken(moves, move_all=atomic.move_all):
        if second.ident is None:
            second.start()
            second.join(0.3)
        move_all(moves)

    monkeypatch.setattr(atomic, "move_all", overtaken)
    write(tmp_path, "2", a="2", b="2")
    second.join()
    places = {"earlier/1/": "1", "earlier/2/": "2", "": "3"}
    assert contents(tmp_path) == {at + name: n for at, n in places.items() for name in "ab"}


def test_a_report_is_not_set_beside_results_that_came_meanwhile(tmp_path):
    write(tmp_path, "one", **{"results.json": "1", "report": "1"})

    def redraw():
        with OutputFolder(tmp_path, None).drafting() as draft:
            (draft / "report").write_text("1 again")
            write(tmp_path, "two", **{"results.json": "2", "report": "2"})

    assert "another run" in the_problem(redraw)
    assert contents(tmp_path)["report"] == "2"


@pytest.mark.usefixtures("any_drive")
def test_a_killed_runs_draft_is_cleared_and_a_living_ones_is_not(tmp_path):
    left = tmp_path / ".fairfleet" / "draft-0a1b2c"
    left.mkdir(parents=True)
    left.with_suffix(".lock").touch()
    with OutputFolder(tmp_path, "one").drafting() as draft:
        write(tmp_path, "two", a="2")
        assert draft.exists()
        assert not left.exists()
    assert not list(left.parent.glob("draft*"))


def test_a_study_keeps_the_tasks_that_another_finished_meanwhile(tmp_path):
    one, other = TaskStore(tmp_path), TaskStore(tmp_path)
    other.save(name := other.names([1])[0], 1)
    one.prune()
    assert other.load(name) == [1]


@pytest.mark.parametrize("file", ["a.csv", None])
def test_a_full_disk_is_not_blamed_on_a_hidden_file(tmp_path, monkeypatch, file):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    def work():
        folder = OutputFolder(tmp_path, "one")
        with folder.drafting() as draft:
            atomic.write_text(draft / file, "") if file else TaskStore(folder.task_store).save(
                "a", 1
            )

    monkeypatch.setattr(os, "fsync", full)
    assert the_problem(work).startswith(f"{tmp_path / (file or '')}: cannot be written: the disk")
