import errno
import os
import sys
from importlib.util import module_from_spec, spec_from_file_location

import numba
import pytest

from equilibrium import arrays, machine_code
from sim.world import events


def test_a_loop_is_compiled_even_with_nowhere_to_keep_it():
    # Numba finds no place for a function that has no file, just as for a read-only install.
    names = {}
    exec("def double(x): return 2 * x", names)
    machine_code.say_uncached.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        double = arrays.compiled(names["double"])
    assert double(21) == 42
    assert double.signatures


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Compile, as a new process would, a loop whose constant comes from two files away."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    package = tmp_path / "sim"
    package.mkdir()
    (package / "loop.py").write_text(
        "from sim.world import events\ndef scaled(x): return events.FACTOR * x"
    )
    (package / "world").mkdir()
    (package / "world" / "events.py").write_text("from sim.factor import FACTOR")

    def start(factor):
        (package / "factor.py").write_text(f"FACTOR = {factor}")
        monkeypatch.setattr(events, "FACTOR", factor, raising=False)
        machine_code._digest_with_imports.cache_clear()
        machine_code.say_uncached.cache_clear()
        spec = spec_from_file_location("sim.loop", package / "loop.py")
        monkeypatch.setitem(sys.modules, "sim.loop", module_from_spec(spec))
        spec.loader.exec_module(sys.modules["sim.loop"])
        return arrays.compiled(sys.modules["sim.loop"].scaled)

    return start


def test_machine_code_is_reused_until_a_file_that_it_imports_changes(started):
    assert started(2)(10) == 20
    again = started(2)
    assert (again(10), len(again.stats.cache_hits)) == (20, 1)
    assert started(3)(10) == 30


def test_a_full_cache_disk_only_slows_the_start(started, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    scaled = started(2)
    monkeypatch.setattr(os, "replace", full)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert scaled(10) == 20
