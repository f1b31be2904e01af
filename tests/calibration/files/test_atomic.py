import errno
import os

import pytest

from calibration.files.atomic import write_text
from tests.bad_input import the_problem


def test_makes_folders_and_keeps_mode_and_links(tmp_path):
    file, link = tmp_path / "a" / "b" / "c.txt", tmp_path / "link"
    write_text(file, "old")
    file.chmod(0o640)
    link.symlink_to(file)
    write_text(link, "é\n")
    assert file.read_bytes() == "é\n".encode()
    assert file.stat().st_mode & 0o777 == 0o640
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "full"), (errno.EROFS, "read-only")])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, code, cause):
    def fail(_):
        raise OSError(code, os.strerror(code))

    file = tmp_path / "results.json"
    write_text(file, "old")
    monkeypatch.setattr(os, "fsync", fail)
    assert cause in the_problem(write_text, file, "new")
    assert file.read_text() == "old"
    assert list(tmp_path.iterdir()) == [file]


def test_files_and_folders_in_the_way(tmp_path):
    (tmp_path / "out").touch()
    message = the_problem(write_text, tmp_path / "out" / "figures" / "a.txt", "")
    assert message.startswith(f"{tmp_path / 'out'}: is a file")
    (tmp_path / "folder").mkdir()
    assert "a folder has that name" in the_problem(write_text, tmp_path / "folder", "")
