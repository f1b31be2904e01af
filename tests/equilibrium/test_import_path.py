import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OWN = "print('MY OWN SCRIPT RAN')\n"


def python(folder, *arguments, **files):
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    options = {"capture_output": True, "text": True, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    return subprocess.run([sys.executable, *arguments], cwd=folder, check=False, **options)


@pytest.mark.parametrize("name", ["calibration", "equilibrium", "typer"])
def test_the_main_job_starts_beside_a_file_named_like_a_package(tmp_path, name):
    done = python(tmp_path, "-m", "sim.run", "none.yaml", **{name: OWN})
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: none.yaml")


@pytest.mark.parametrize("name", ["calibration", "equilibrium", "sim"])
def test_a_script_may_have_a_packages_name(tmp_path, name):
    script = OWN + "import fairfleet\nprint(fairfleet.InputError.__name__, len(fairfleet.__all__))"
    done = python(tmp_path, f"{name}.py", **{name: script})
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("MY OWN") == 1


def test_workers_find_the_same_packages(tmp_path):
    script = (
        "import functools, fairfleet\n"
        "with fairfleet.Workers(jobs=2) as team:\n"
        "    print(team.map('', [functools.partial(abs, -1)] * 2))"
    )
    (tmp_path / "random.py").write_text(OWN)
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts" / "calibration.py").write_text(OWN)
    done = python(tmp_path, "scripts/sim.py", **{"scripts/sim": script})
    assert done.stdout == "[1, 1]\n"


def test_starting_imports_no_heavy_library(tmp_path):
    code = "import sys, fairfleet, sim.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert python(tmp_path, "-c", code).stdout == "set()\n"


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "calibration").mkdir()
    done = python(tmp_path, "-c", "import sys, fairfleet; print(repr(sys.path[0]))")
    assert (done.stdout, done.stderr) == ("''\n", "")
