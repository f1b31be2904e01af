from datetime import date, time
from typing import Literal

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from calibration.files.spellings import tidy_name
from calibration.files.validation import validate
from calibration.files.yaml_files import dump_yaml, parse_yaml, read_yaml
from equilibrium.model.settings import NonNegative, Settings
from tests.bad_input import problems, the_problem


class Inner(Settings):
    needed: int
    rate: NonNegative = 0.0


class Example(Settings):
    name: str = ""
    ids: tuple[str, ...] = ()
    number: float = 0.0
    cap: float | None = 1.0
    count: int = 0
    flag: bool = False
    rule: Literal["per_link", "mean"] = "mean"
    by_zone: dict[str, float] = {}
    levels: tuple[float, ...] = ()
    either: float | Literal["auto"] = 0.0
    day: date | None = None
    start: time | None = None
    inner: Inner | None = None


def load(text):
    return validate(Example, parse_yaml(text, file="s.yaml"), file="s.yaml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "ids: [02134, NA, no, 1.10, 1e4, true, 7]",
            ("02134", "NA", "no", "1.10", "1e4", "true", "7"),
        ),
        ("ids: low", ("low",)),
        (
            "by_zone: {02134: 1, no: 2, null: 3, 1.10: 4}",
            {"02134": 1, "no": 2, "null": 3, "1.10": 4},
        ),
        ("by_zone: {a: 1,5, b: 2}", {"a": 1.5, "b": 2}),
        ("by_zone:", {}),
        ("name: 07:00", "07:00"),
        ("name: “Café”", "Café"),
        ("start: 7:00 PM", time(19)),
        ("day: 20190904", date(2019, 9, 4)),
        ("day: 4 Sep 2019", date(2019, 9, 4)),
        ("number: 1e4", 10_000),
        ("number: 010", 10),
        ("number: 2,5", 2.5),
        ("number: 10,000.5", 10_000.5),
        ("number:\t' 10_000 '\t# note", 10_000),
        ("count: 1e3", 1000),
        ("cap: None", None),
        ("flag: Yes", True),
        ("flag: 1", True),
        ("flag: OFF", False),
        ("rule: Per-Link", "per_link"),
        ("levels: [0,2,4]", (0, 2, 4)),
        ("either: AUTO", "auto"),
        ("either: 1,5", 1.5),
        ("inner: {<<: {needed: 1, rate: 2}, rate: 3}", Inner(needed=1, rate=3)),
    ],
)
def test_values_are_read_as_their_key_calls_for(text, expected):
    assert getattr(load(text), text.split(":")[0]) == expected


def test_keys_in_any_case_and_spacing():
    assert load("By Zone :\xa0{A: 1}\nNUMBER: 2") == Example(by_zone={"A": 1}, number=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nnumbr: 1", "line 2, numbr: unknown key 'numbr'. Did you mean 'number'?"),
        ("rate: 1", "Did you mean 'inner.rate'?"),
        ("inner:\n  neded: 1", "Did you mean 'needed'?"),
        ("inner:\n  rate: 1", "line 1, inner.needed: is missing"),
        ("inner:\n  needed: 1\n  rate: -1", "line 3, inner.rate: must not be negative"),
        ("number: 1\nnumber: 2", "line 2, number: is a duplicate of line 1"),
        ("Number: 1\nnumber: 2", "is a duplicate of 'Number'"),
        ("number: true", "'true' is not a number"),
        ("number: .nan", "not a number"),
        ("number: 1e999", "finite"),
        ("number:", "has no value"),
        ("number: 10,000", "Write 10000 or 10.0000"),
        ("count: 1.5", "whole number"),
        ("flag: 2", "not true or false"),
        ("rule: maen", "Did you mean 'mean'?"),
        ("levels: [0,5, 1,5]", "'0,5' is ambiguous"),
        ("levels: 1,5", "in brackets"),
        ("levels: [1, x]", "levels.1: 'x' is not a number"),
        ("day: 04/09/2019", "ambiguous"),
        ("inner: 3", "must hold indented"),
        ("inner:\n\tneeded: 1", "line 2: is not valid YAML"),
        ("name: a\n---\nname: b", "one document"),
        ("name: \x07", "control character"),
        ("name: !!python/name:math.pi ''", "tag"),
        ("ids: &a [*a]", "over the limit"),
        ("ids: " + "[" * 50 + "]" * 50, "levels of nesting"),
    ],
)
def test_each_mistake_gets_one_message(text, message):
    found = the_problem(load, text)
    assert found.startswith("s.yaml: line")
    assert message in found


def test_all_mistakes_at_once():
    assert len(problems(load, "numbr: 1\nflag: maybe\nrule: x\ninner: {rate: -1}")) == 5


def test_nesting_too_deep_to_parse_is_refused():
    assert "levels of nesting" in the_problem(parse_yaml, "[" * 600)


def test_aliases_that_stand_for_billions_of_values_are_refused():
    lines = ["a0: &a0 [1, 1]"] + [f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, 35)]
    assert "aliases expanded is over the limit" in the_problem(parse_yaml, "\n".join(lines))


def test_files(tmp_path):
    file = tmp_path / "s.yaml"
    file.write_bytes("name: é\r\n".encode("utf-16"))
    assert read_yaml(file) == {"name": "é"}
    file.write_text("name:value")
    assert "space after the colon" in the_problem(read_yaml, file)
    file.write_text("#" * 1_000_001)
    assert "over the limit" in the_problem(read_yaml, file)


IDS = st.sampled_from(["08", "1e4", "no", "null", "~", "1,5", "07:00", "“a”", "<<", "None"]) | (
    st.text("a01.,:#'\" é-", min_size=1, max_size=5).map(tidy_name)
)
FLOATS = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(IDS), st.dictionaries(IDS, FLOATS), st.lists(FLOATS))
def test_what_we_dump_reads_back_here_and_in_pyyaml(ids, by_zone, levels):
    example = Example(ids=ids, by_zone=by_zone, levels=levels, day=date(2019, 9, 4))
    text = dump_yaml(example)
    assert load(text) == example
    assert Example.model_validate(yaml.safe_load(text)) == example
