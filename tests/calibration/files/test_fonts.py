import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.image import imread

from calibration.files import fonts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def font_of_black_squares(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()}
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "square"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


@pytest.fixture(autouse=True)
def two_fonts_installed(tmp_path, monkeypatch):
    """Imitate a machine whose only fonts came after Matplotlib had made its list."""
    files = [
        font_of_black_squares(tmp_path / "Han.ttf", "東京"),
        font_of_black_squares(tmp_path / "Hangul.ttf", "서"),
    ]
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    caches = (fonts._installed, fonts._families_with, font_manager.fontManager._findfont_cached)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def png(text):
    figure, file = Figure(figsize=(2, 1), dpi=72), io.BytesIO()
    figure.text(0.1, 0.3, text, fontsize=20, weight="bold")
    figure.savefig(file, format="png")
    return file.getvalue()


def test_each_script_is_drawn_with_the_font_that_has_it(caplog):
    pixels = imread(io.BytesIO(fonts.with_installed_fonts(lambda: png("東京서"))))
    assert (1 - pixels[..., 0]).sum() == pytest.approx(3 * 20**2, rel=0.05)
    assert caplog.text == ""


def test_what_no_font_has_gets_one_plain_warning():
    with pytest.warns(UserWarning, match="no installed font") as caught:
        fonts.with_installed_fonts(lambda: png("東 กรุงเทพ"))
    assert len(caught) == 1


def test_other_figures_are_drawn_once_and_keep_their_warnings():
    def render():
        warnings.warn("something else", stacklevel=1)
        return png("Łódź")

    with pytest.warns(UserWarning, match="something else") as caught:
        assert fonts.with_installed_fonts(render) == png("Łódź")
    assert len(caught) == 1
