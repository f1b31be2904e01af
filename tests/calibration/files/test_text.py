import contextlib
import warnings

import pytest

from calibration.files.text import InputWarning, decode, read_text
from equilibrium.errors import InputError
from tests.bad_input import the_problem

TEXT = "zone,name\n1,São João\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "name", ["São João", "Größe", "Conceição", "L’Île", "“Café” – 5 €", "km²", "Åre", "ZÜRICH"]
)
def test_western_windows_is_read_and_the_guess_is_told(name):
    with pytest.warns(InputWarning, match="a.csv: line 2: .*Windows-1252"):
        assert decode(f"zone\n{name}\n".encode("cp1252"), name="a.csv") == f"zone\n{name}\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Αθήνα", "cp1253"),
        ("東京駅", "cp932"),
        ("北京", "gbk"),
        ("Wrocław", "cp1250"),
        ("Łódź", "cp1250"),
        ("Café", "mac_roman"),
        ("Café", "cp850"),
    ],
)
def test_other_code_pages_are_refused_unless_named(name, encoding):
    data = f"zone\n{name}\n".encode(encoding)
    message = the_problem(decode, data, name="a.csv")
    assert message.startswith("a.csv: line 2:")
    assert "UTF-8" in message
    assert name in decode(data, encoding=encoding)


MOSCOW = "Москва Арбат Хамовники Тверской Пресненский Якиманка Замоскворечье Басманный Таганский"
NAMES = {
    "cp1251": MOSCOW,
    "koi8_r": MOSCOW,
    "cp1253": "Αθήνα Κολωνάκι Εξάρχεια Παγκράτι Κυψέλη Πετράλωνα Αμπελόκηποι Πειραιάς",
    "cp1256": "القاهرة الزمالك المعادي حلوان شبرا الدقي الجيزة العباسية المقطم",
    "cp932": "東京駅 新宿区 渋谷区 千代田区 中央区 港区 品川区 目黒区 世田谷区 さいたま市",
    "gbk": "北京 朝阳区 海淀区 东城区 西城区 丰台区 石景山区 通州区 顺义区 昌平区 大兴区 房山区",
    "cp1255": "ירושלים חיפה רחביה קטמון בקעה תלפיות גילה רמות מלחה נחלאות ארנונה רוממה",
}


def as_table(names):
    return "zone,trips\n" + "".join(f"{name},{n}\n" for n, name in enumerate(names))


@pytest.mark.parametrize("encoding", NAMES)
def test_another_script_is_detected_and_never_misread(encoding):
    names = NAMES[encoding].split()
    with pytest.warns(InputWarning, match=f"read as {encoding}. Is '{names[0]}'"):
        assert decode(as_table(names).encode(encoding)) == as_table(names)
    for count in range(1, len(names)):
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            assert decode(as_table(names[:count]).encode(encoding)) == as_table(names[:count])


def test_a_code_page_in_doubt_is_offered_with_its_spelling():
    assert "'서울' in cp949" in the_problem(decode, as_table(["서울", "강남구"]).encode("cp949"))
    assert "'Wrocław' in cp1250" in the_problem(decode, as_table(["Wrocław"]).encode("cp1250"))
    with pytest.warns(InputWarning, match="'Kadýköy' spelt.*'Kadıköy' in cp1254.*'encoding'"):
        decode(as_table(["Üsküdar", "Kadıköy"]).encode("cp1254"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("é\n".encode() + "é".encode("cp1252"), "mixes UTF-8"),
        (b"PK\x03\x04....", "workbook"),
        (b"a,b\x00\x00\x00\x00c,d,e,f,g,h", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_what_is_not_text(data, cause):
    assert cause in the_problem(decode, data)


def test_missing_file_points_to_its_neighbour(tmp_path):
    (tmp_path / "subsidy.yaml").touch()
    assert "Did you mean 'subsidy.yaml'?" in the_problem(read_text, tmp_path / "subsidy.yml")
    assert "is a folder" in the_problem(read_text, tmp_path)
