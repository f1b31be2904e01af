import pytest

from tests.sim.report.browser import browser
from tests.sim.report.pages import AWKWARD


@pytest.fixture(scope="module")
def tab(chromium, tmp_path_factory):
    with browser(chromium, tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def test_the_watch_notices_an_error_and_a_request(tab, tmp_path):
    (page := tmp_path / "faulty.html").write_text('<img src="gone.png"><script>boom()</script>')
    tab.open(page)
    assert "boom is not defined" in str(tab.complaints())
    assert (tmp_path / "gone.png").as_uri() in tab.requests()


def test_the_report_needs_nothing_else_and_plays_without_errors(tab, drawn):
    tab.open(page := drawn / "report.html")
    assert tab.evaluate("document.querySelector('h1').textContent") == f"</title>{AWKWARD}"
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 10
    assert all(widths)
    folded = "[...document.querySelectorAll('.section')].filter(each => !each.open).length"
    assert tab.evaluate(folded) > 3
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert tab.evaluate(folded) == 0

    vehicles = "document.getElementById('vehicles').innerHTML"
    at_rest = tab.evaluate(vehicles)
    tab.evaluate("document.querySelector('button').click()")
    tab.evaluate(
        "(async () => { for (let n = 0; n < 5; n++) await new Promise(requestAnimationFrame) })()"
    )
    tab.evaluate("document.querySelector('button').click()")
    assert tab.evaluate(vehicles) != at_rest
    assert tab.complaints() == []
    assert tab.requests() == [page.as_uri()]


@pytest.mark.parametrize("width", [400, 1280])
def test_the_page_never_scrolls_sideways(tab, drawn, width):
    tab.open(drawn / "report.html", width=width)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
