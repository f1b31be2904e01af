import shutil

import pytest

from sim.report.output import write_pages
from sim.studies.run import run_study, solve_study
from sim.tasks.workers import Workers
from tests.sim.cases import NO_DEFAULT_TESTS, QUICK, five_zones
from tests.sim.report.browser import browser
from tests.sim.report.pages import AWKWARD


@pytest.fixture(scope="session")
def one_core():
    with Workers(jobs=1) as workers:
        yield workers


@pytest.fixture(scope="session")
def solved(one_core):
    study = five_zones(
        "equilibrium_subsidy", changes={"title": "A subsidy", "alternatives": NO_DEFAULT_TESTS}
    )
    return solve_study(study, workers=one_core)


@pytest.fixture(scope="session")
def simulated(one_core):
    """A given strategy under a subsidy, with a certificate."""
    study = five_zones(changes=QUICK).changed({"solver.certificate": True})
    return run_study(study, workers=one_core)


@pytest.fixture(scope="session")
def awkward(simulated):
    """The same, with markup for a title, a zone, a class and a credit."""
    text = simulated.model_dump_json()
    for name, new in (("A", AWKWARD), ("medium", f"{AWKWARD}&")):
        for before in ('"', '"zone:', '"class:'):
            text = text.replace(f'{before}{name}"', f'{before}{new}"')
    results = type(simulated).model_validate_json(text)
    city = results.city.model_copy(update={"credits": (f"Thanks to {AWKWARD}",)})
    return results.model_copy(update={"title": f"</title>{AWKWARD}", "city": city})


@pytest.fixture(scope="session")
def drawn(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_pages(awkward, folder)
    return folder


@pytest.fixture(scope="session")
def chromium():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := next(filter(None, found), None)) or not shutil.which("sh"):
        pytest.skip("needs Chromium and sh on the PATH")
    return path


@pytest.fixture(scope="session")
def tab(chromium, tmp_path_factory):
    with browser(chromium, tmp_path_factory.mktemp("profile")) as opened:
        yield opened
