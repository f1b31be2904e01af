from pathlib import Path

import pytest

from sim.results.folder import OutputFolder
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
