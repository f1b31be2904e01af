import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from calibration.files.text import InputWarning, decode, read_text
from tests.bad_input import the_problem

TEXT = "zone,name\n1,São João\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "name", ["São João", "Größe", "Conceição", "L’Île", "“Café” – 5 €", "km²", "Åre", "ZÜRICH"]
)
def test_western_windows_is_read_and_the_guess_is_told(name):
    with pytest.warns(InputWarning, match="a.csv: .*Windows-1252"):
        assert decode(f"zone\n{name}\n".encode("cp1252"), name="a.csv") == f"zone\n{name}\n"


@given(st.text("ab0 '=+-,;\n\té東ÄßМ²€"))
@example("name,value\n0+'+0@\"\n ²,")  # which a detector alone takes for Windows-1252
def test_utf8_is_never_taken_for_anything_else(text):
    assert decode(text.encode()) == text


@pytest.mark.parametrize("rows", [0, 3000])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Москва", "koi8_r"),
        ("Αθήνα", "cp1253"),
        ("القاهرة", "cp1256"),
        ("ירושלים", "cp1255"),
        ("東京駅 新宿区 さいたま市", "cp932"),
        ("北京 朝阳区 海淀区", "gbk"),
    ],
)
def test_another_script_is_refused_unless_its_code_page_is_named(name, encoding, rows):
    text = "zone,trips\n" + "A,1\n" * rows + f"{name},2\n"
    assert "'encoding'" in the_problem(decode, text.encode(encoding), name="a.csv")
    assert decode(text.encode(encoding), encoding=encoding) == text


def test_another_latin_code_page_is_shown_as_it_was_read():
    data = "zone,trips\nWrocław,1\n".encode("cp1250")
    with pytest.warns(InputWarning, match="Wroc³aw"):
        decode(data)
    assert "Wrocław" in decode(data, encoding="cp1250")
    assert "'klingon'" in the_problem(decode, data, encoding="klingon")


@pytest.mark.parametrize(
    "data",
    [
        "zone\nSão\n".encode() + "São\n".encode("cp1252"),
        b"a,b\x00\x00\x00\x00c,d,e,f,g,h",
        TEXT.encode("utf-16")[:-1],
        TEXT.encode("utf-16-le"),
    ],
    ids=["mixed", "binary", "cut short", "no mark"],
)
def test_what_is_not_text_is_refused_with_how_to_save_it(data):
    assert "Save it as UTF-8" in the_problem(decode, data)


def test_missing_file_points_to_its_neighbour(tmp_path):
    (tmp_path / "subsidy.yaml").touch()
    assert "Did you mean 'subsidy.yaml'?" in the_problem(read_text, tmp_path / "subsidy.yml")
    assert "is a folder" in the_problem(read_text, tmp_path)
