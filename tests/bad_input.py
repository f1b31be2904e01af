"""Helpers for tests of what users are told about their mistakes."""

import shutil
from pathlib import Path

import pytest

from equilibrium.errors import InputError

REFERENCE = Path(__file__).parent / "reference"


def problems(call, *arguments, **options):
    """Give the lines of the error that a call must raise."""
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return [str(problem) for problem in caught.value.problems]


def the_problem(call, *arguments, **options):
    (only,) = problems(call, *arguments, **options)
    return only


def copy_of_five_zones(folder, name="five_zones"):
    return Path(shutil.copytree(REFERENCE / "five_zones", folder / name))


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")
