import warnings

import numpy as np
import pytest

from sim.cli import main
from sim.cli.messages import DEBUG, plain_messages


def ending_in(error):
    with pytest.raises(SystemExit, match="1"), plain_messages():
        raise error


@pytest.mark.parametrize(
    ("error", "start"),
    [
        (MemoryError(), "error: out of memory."),
        (OSError(12, "No memory"), "error: out of memory."),
        (ImportError("a.so: failed to map segment from shared object"), "error: out of memory."),
        (ZeroDivisionError("one\ntwo"), "error: Fairfleet failed unexpectedly (ZeroDivisionError"),
    ],
)
def test_any_error_is_one_line(capsys, error, start):
    ending_in(error)
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith(start)


def test_the_traceback_can_be_had(monkeypatch):
    monkeypatch.setenv(DEBUG, "1")
    with pytest.raises(ZeroDivisionError):
        ending_in(ZeroDivisionError())


@pytest.mark.filterwarnings("always")
def test_warnings_show_neither_numpy_nor_a_scratch_folder(capsys):
    with plain_messages():
        np.zeros(1) / 0
        warnings.warn("town/.building-0a1b2c/new/od.csv: odd", stacklevel=1)
    assert capsys.readouterr().err == "warning: town/od.csv: odd\n"


@pytest.mark.parametrize(("per_minute", "unit"), [(60, "seconds"), (1 / 60, "hours"), (1, None)])
def test_waits_in_another_unit_are_questioned(tmp_path, capsys, per_minute, unit):
    rows = (f"{idle},{100 + idle % 7},{per_minute * 25 / idle**0.5}" for idle in range(20, 200, 9))
    (file := tmp_path / "waits.csv").write_text(
        "\n".join(("idle_vehicles,requests_per_hour,wait_min", *rows))
    )
    with pytest.raises(SystemExit, match="0"):
        main(["fit-matching", str(file)])
    doubts = [line for line in capsys.readouterr().err.splitlines() if "seems" in line]
    assert [f"seems to be in {unit}" in line for line in doubts] == [True] * bool(unit)
