"""Reading and writing YAML safely.

YAML's own guesses at types (`no` is false, `02134` is octal, `07:00` is 420) are not used. A
value stays text unless it reads back the same as a number or as true or false; `validate`
then reads it as whatever its key calls for.
"""

import math
import re
from pathlib import Path

import yaml

from calibration.files import limits
from calibration.files.keys import Located, plain
from calibration.files.spellings import quoted, tidy_name
from calibration.files.text import read_text
from equilibrium.errors import InputError, Problem

_STANDARD_TAG = re.compile(
    "tag:yaml.org,2002:(str|int|float|bool|null|timestamp|map|seq|merge|value)"
)
_NULL, _MERGE, _STR = (f"tag:yaml.org,2002:{kind}" for kind in ("null", "merge", "str"))
_CURLY_QUOTES = re.compile("[“„‘](.*)[”“’]")
_SYNTAX_FIXES = {
    "'\\t'": "Indent with spaces, not tabs.",
    "mapping values are not": "Check the indentation, and put quotes around text with ': ' in it.",
    "escape": "Write paths with / or in single quotes.",
    "another document": "Keep one document in a file.",
    "undefined alias": "Put quotes around text that starts with *.",
}


def read_yaml(path: Path) -> Located:
    """Read a file of keys and values, for `validate`."""
    data, problems = scan_yaml(path)
    if problems:
        raise InputError(*problems)
    return data


def scan_yaml(path: Path) -> tuple[Located, list[Problem]]:
    """Like `read_yaml`, but give the data along with problems that do not stop the reading."""
    reader = _Reader(str(path))
    data = reader.read(read_text(path, limit=limits.YAML_BYTES))
    if data is None:
        data = Located()
    if not isinstance(data, Located):
        message = "must hold keys and values, such as 'name: value', with a space after the colon."
        raise InputError(Problem(message, file=str(path)))
    return data, reader.problems


def parse_yaml(text: str, *, file: str = "") -> object:
    """Read any YAML value from text."""
    reader = _Reader(file)
    data = reader.read(text)
    if reader.problems:
        raise InputError(*reader.problems)
    return data


def dump_yaml(data: object) -> str:
    """Write settings or plain data as YAML that reads back the same, here or anywhere."""
    return yaml.dump(plain(data), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.Node:
        needs_quotes = re.match(r"[-+.]?\d|none$", text, re.IGNORECASE) or _CURLY_QUOTES.match(text)
        return self.represent_scalar(_STR, text, style="'" if needs_quotes else None)

    def represent_short_list(self, items: list[object]) -> yaml.Node:
        short = all(not isinstance(each, dict | list) and len(str(each)) < 30 for each in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=short)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(list, _Dumper.represent_short_list)


class _Reader:
    """Builds plain data from YAML's nodes. No tag is ever run."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.problems: list[Problem] = []

    def read(self, text: str) -> object:
        limits.YAML_BYTES.check(len(text), file=self.file)
        text = _with_plain_spaces(text)
        try:
            self._check_size(text)
            root = yaml.compose(text, Loader=yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise InputError(self._syntax_problem(error)) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            message = "has a control character, which YAML does not allow. Retype the line."
            raise InputError(Problem(message, f"line {line}", self.file)) from None
        data = None if root is None else self._value(root, "")
        self.problems = list(dict.fromkeys(self.problems))  # an alias repeats its anchor's
        return data

    def _check_size(self, text: str) -> None:
        """Count values as if aliases were expanded, without expanding them."""
        anchored: dict[str | None, tuple[float, int]] = {}  # values, and levels below
        opened: list[tuple[str | None, float, int]] = []
        count, deepest = 0.0, 0
        for event in yaml.parse(text, Loader=yaml.SafeLoader):
            if isinstance(event, yaml.AliasEvent):
                values, levels = anchored.get(event.anchor, (1, 0))
                count, deepest = count + values, max(deepest, len(opened) + levels)
            elif isinstance(event, yaml.ScalarEvent):
                count += 1
            elif isinstance(event, yaml.CollectionStartEvent):
                anchored[event.anchor] = (math.inf, 0)  # an alias inside its own anchor is endless
                opened.append((event.anchor, count, deepest))
                count, deepest = count + 1, len(opened)
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, count_before, deepest_before = opened.pop()
                anchored[anchor] = (count - count_before, deepest - len(opened))
                deepest = max(deepest, deepest_before)
            place = f"line {event.start_mark.line + 1}" if event.start_mark else ""
            limits.YAML_VALUES.check(count, place=place, file=self.file)
            limits.YAML_DEPTH.check(deepest, place=place, file=self.file)

    def _syntax_problem(self, error: yaml.MarkedYAMLError) -> Problem:
        fault = error.problem or ""
        fix = next(
            (fix for sign, fix in _SYNTAX_FIXES.items() if sign in fault),
            "Check the indentation, colons, brackets and quotes.",
        )
        mark, start = error.problem_mark, error.context_mark
        place = f"line {mark.line + 1}" if mark else ""
        if mark and start and 0 < start.line < mark.line:
            place = f"lines {start.line + 1} to {mark.line + 1}"
        return Problem(f"is not valid YAML ({fault}). {fix}", place, self.file)

    def _fault(self, node: yaml.Node, key: str, message: str) -> None:
        place = ", ".join(filter(None, (f"line {node.start_mark.line + 1}", key)))
        self.problems.append(Problem(message, place, self.file))

    def _value(self, node: yaml.Node, key: str) -> object:
        if not _STANDARD_TAG.fullmatch(node.tag):
            self._fault(node, key, f"the tag {quoted(node.tag)} is not allowed. Remove it.")
            return None
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node, key)
            return [self._value(each, key) for each in node.value]
        if node.tag == _NULL:
            return None
        return node.value if _is_quoted(node) else _scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, parent: str) -> Located:
        own, inherited = Located(), Located()
        for key_node, value_node in _with_decimal_commas(node.value):
            if not isinstance(key_node, yaml.ScalarNode):
                self._fault(key_node, parent, "a key must be a name. Check the brackets.")
                continue
            name = tidy_name(key_node.value)
            key = f"{parent}.{name}" if parent else name
            value = self._value(value_node, key)
            if key_node.tag == _MERGE:
                for each in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(each, Located):
                        self._fault(key_node, key, "only keys and values can be merged in.")
                        continue
                    inherited.take(each)
            elif name in own:
                first = own.lines[name]
                self._fault(key_node, key, f"is a duplicate of line {first}. Keep one of them.")
            else:
                own[name], own.lines[name] = value, key_node.start_mark.line + 1
        inherited.take(own)
        return inherited

    def _check_commas(self, node: yaml.SequenceNode, key: str) -> None:
        """Refuse `[0,5, 1,5]`, which YAML reads as four numbers."""
        pairs = list(zip(node.value, node.value[1:], strict=False))
        joined = [pair for pair in pairs if _split_at_comma(*pair)]
        if joined and len(joined) < len(pairs):
            left, right = (each.value for each in joined[0])
            message = (
                f"'{left},{right}' is ambiguous: it may be one number or two. In a list, write "
                "decimals with a point and put a space after each comma."
            )
            self._fault(joined[0][0], key, message)


def _with_plain_spaces(text: str) -> str:
    """Mend tabs and no-break spaces that cannot be meant: all but tabs that indent."""
    lines = text.replace("\xa0", " ").split("\n")
    return "\n".join(map(_without_inner_tabs, lines))


def _without_inner_tabs(line: str) -> str:
    content = line.strip(" \t")
    indent = line[: len(line) - len(line.lstrip(" \t"))] if content else ""
    return (indent.replace("\t", " ") if content[:1] == "#" else indent) + content.replace(
        "\t", " "
    )


def _is_quoted(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is not None


def _split_at_comma(left: yaml.Node, right: yaml.Node) -> bool:
    return (
        all(isinstance(each, yaml.ScalarNode) and not each.style for each in (left, right))
        and right.start_mark.index == left.end_mark.index + 1
        and re.fullmatch(r"[-+]?\d+,\d+", f"{left.value},{right.value}") is not None
    )


def _with_decimal_commas(
    pairs: list[tuple[yaml.Node, yaml.Node]],
) -> list[tuple[yaml.Node, yaml.Node]]:
    """Rejoin `{high: 1,5}`, which YAML reads as `high: 1` and a key `5` with no value."""
    mended: list[tuple[yaml.Node, yaml.Node]] = []
    for key, value in pairs:
        if mended and value.value == "" and _split_at_comma(mended[-1][1], key):
            name, whole = mended.pop()
            text = f"{whole.value},{key.value}"
            mended.append((name, yaml.ScalarNode(_STR, text, whole.start_mark, key.end_mark)))
        else:
            mended.append((key, value))
    return mended


def _scalar(text: str) -> object:
    if curly := _CURLY_QUOTES.fullmatch(text):  # a word processor's quotes
        return curly[1]
    if text in ("true", "false"):
        return text == "true"
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) and str(float(text)) == text:
        return float(text)
    return text
