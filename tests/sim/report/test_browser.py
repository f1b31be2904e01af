import pytest

from tests.sim.report.pages import AWKWARD


def test_the_watch_notices_an_error_and_a_request(tab, tmp_path):
    (page := tmp_path / "faulty.html").write_text('<img src="gone.png"><script>boom()</script>')
    tab.open(page)
    assert "boom is not defined" in str(tab.complaints())
    assert (tmp_path / "gone.png").as_uri() in tab.requests()


def test_the_report_needs_nothing_else_and_plays_without_errors(tab, drawn):
    tab.open(page := drawn / "report.html")
    assert tab.evaluate("document.querySelector('h1').textContent") == f"</title>{AWKWARD}"
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(list((drawn / "figures").glob("*.svg"))) > 8
    assert all(widths)
    folded = "[...document.querySelectorAll('details')].filter(each => !each.open).length"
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


@pytest.mark.parametrize("width", [390, 1280])
def test_the_page_never_scrolls_sideways(tab, drawn, width):
    tab.open(drawn / "report.html", width=width)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_on_a_phone_charts_can_be_read_and_failures_are_on_the_screen(tab, drawn):
    tab.open(drawn / "report.html", width=390)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    scales = tab.evaluate("[...document.images].map(each => each.width / each.naturalWidth)")
    assert min(scales) * 8 * 96 / 72 > 8  # pixels of the charts' 8-point text
    edges = "[...document.querySelectorAll('tr.fails')].map(r => r.getBoundingClientRect().right)"
    assert 300 < max(tab.evaluate(edges)) <= 390


def test_both_laws_have_a_verdict_and_a_chart_on_the_first_screen(tab, drawn):
    tab.open(drawn / "report.html")
    script = """[...document.querySelectorAll('.verdict:has(img)')].map(
        each => [each.querySelector('b').textContent, each.getBoundingClientRect().bottom])"""
    found = dict(tab.evaluate(script))
    assert [each.partition(" law")[0] for each in found] == ["The Cobb–Douglas", "Little’s"]
    assert max(found.values()) < 800


def test_on_a_phone_no_word_of_the_main_tables_heading_is_broken(tab, drawn):
    tab.open(drawn / "memo.html", width=390)
    tab.evaluate("""{
        document.querySelector('.cases thead th:last-child').firstChild.data = 'Robotaxis';
        for (const row of document.querySelector('.cases').rows)
            row.append(row.lastElementChild.cloneNode(true), row.lastElementChild.cloneNode(true));
    }""")  # three cases are the most that a table has
    script = """[...document.querySelectorAll('.cases thead th')].flatMap(cell => {
        const text = cell.firstChild, range = document.createRange();
        return [...text.data.matchAll(/[A-Za-z]+/g)].flatMap(word => {
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            return range.getClientRects().length > 1 ? [word[0]] : [];
        });
    })"""
    assert tab.evaluate(script) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
