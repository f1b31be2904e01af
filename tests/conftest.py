import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# As in the commands: collecting garbage among the libraries' objects is slow, and more threads
# than cores are slower still.
gc.set_threshold(100_000)
os.environ.setdefault("OMP_NUM_THREADS", "1")

_EQUILIBRIA = {}
ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def reference():
    """The five-zone city, its six scenarios, and an independent implementation's results."""
    return ROOT / "tests" / "reference"


@pytest.fixture(scope="session")
def sources():
    folder = ROOT.parent / "shared" / "sources"
    if not folder.is_dir():
        pytest.skip("the public source data is not in ../shared/sources")
    return folder


@pytest.fixture(scope="module")
def remembered_equilibria():
    """Solve each game once a process, for tests of what is done with its solution."""
    from sim.studies import solving
    from sim.tasks.fingerprint import fingerprint

    def solve(city, parameters, afresh=solving.solve, **options):
        if (name := fingerprint((city, parameters, options))) not in _EQUILIBRIA:
            _EQUILIBRIA[name] = afresh(city, parameters, **options)
        return _EQUILIBRIA[name]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "solve", solve)
        yield
