from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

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
