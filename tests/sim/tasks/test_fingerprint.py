from sim.tasks.fingerprint import source_digest


def test_the_code_is_the_same_with_windows_line_ends_and_hidden_copies(tmp_path):
    (tmp_path / "sim" / ".ipynb_checkpoints").mkdir(parents=True)
    module = tmp_path / "sim" / "a.py"
    module.write_bytes(b"x = 1\ny = 2\n")
    digest = source_digest(tmp_path)
    module.write_bytes(b"x = 1\r\ny = 2\r\n")
    (tmp_path / "sim" / "._a.py").write_bytes(b"\0")
    (tmp_path / "sim" / ".ipynb_checkpoints" / "a-checkpoint.py").write_bytes(b"x = 0\n")
    assert source_digest(tmp_path) == digest
    module.write_bytes(b"x = 1\r\ny = 3\r\n")
    assert source_digest(tmp_path) != digest
