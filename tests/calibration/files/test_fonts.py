import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.image import imread

from calibration.files import fonts
from sim.cli.messages import plain_messages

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
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "mpl-data" in f.fname])
    manager.addfont(font_of_black_squares(tmp_path / "Yu Gothic.ttf", "東京Ł"))
    manager.addfont(font_of_black_squares(tmp_path / "Malgun Gothic.ttf", "서"))
    yield
    manager._findfont_cached.cache_clear()


def png(text):
    figure, file = Figure(figsize=(2, 1), dpi=72), io.BytesIO()
    figure.text(0.1, 0.3, text, fontsize=20, weight="bold")
    figure.savefig(file, format="png")
    return file.getvalue()


def test_each_script_is_drawn_with_the_font_that_has_it(caplog):
    pixels = imread(io.BytesIO(fonts.with_installed_fonts(lambda: png("東京서"))))
    assert (1 - pixels[..., 0]).sum() == pytest.approx(3 * 20**2, rel=0.05)
    assert caplog.text == ""


def test_what_no_font_has_gets_one_plain_warning(capsys):
    with plain_messages():
        warnings.simplefilter("always")
        fonts.with_installed_fonts(lambda: png("東 กรุงเทพ"))
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("warning: no known font")


def test_other_names_look_the_same_on_every_machine():
    assert fonts.with_installed_fonts(lambda: png("Łódź")) == png("Łódź")
