"""Reading and writing YAML safely.

YAML's own guesses at types (`no` is false, `02134` is octal, `07:00` is 420) are not used. A
value stays text unless it reads back the same as a number or as true or false; `validate`
then reads it as whatever its key calls for.
"""

import re
from itertools import pairwise
from pathlib import Path

import yaml

from calibration.files import limits
from calibration.files.faults import refusal
from calibration.files.keys import KeyPath, Located, dotted, plain
from calibration.files.spellings import quoted, tidy_name
from calibration.files.text import read_text
from equilibrium.errors import InputError, Problem

_STANDARD_TAG = re.compile(
    "tag:yaml.org,2002:(str|int|float|bool|null|timestamp|map|seq|merge|value)"
)
_NULL, _MERGE, _STR = (f"tag:yaml.org,2002:{kind}" for kind in ("null", "merge", "str"))
_CURLY_QUOTES = re.compile("[“„‘](.*)[”“’]")
_INDENT_OR_TAB = re.compile(r"^([ \t]*[^#\s])|\t", re.MULTILINE)
_SYNTAX_FIXES = {
    "'\\t'": "Indent with spaces, not tabs.",
    "mapping values are not": "Check the indentation, and put quotes around text with ': ' in it.",
    "escape": "Write paths with / or in single quotes.",
    "another document": "Keep one document in a file.",
    "undefined alias": "Put quotes around text that starts with *.",
    "": "Check the indentation, colons, brackets and quotes.",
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
    if not isinstance(data, Located | None):
        message = "must hold keys and values, such as 'name: value', with a space after the colon."
        raise refusal(message, file=path)
    return data or Located(), reader.problems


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
        self.file, self.values = file, 0
        self.problems: list[Problem] = []

    def read(self, text: str) -> object:
        # No-break spaces and tabs cannot be meant, but how far a tab indents is anyone's guess.
        text = _INDENT_OR_TAB.sub(lambda found: found[1] or " ", text.replace("\xa0", " "))
        try:
            root = yaml.compose(text, Loader=yaml.SafeLoader)
        except RecursionError:
            message = f"has too many {limits.YAML_DEPTH.unit}. {limits.YAML_DEPTH.fix}"
            raise refusal(message, file=self.file) from None
        except yaml.MarkedYAMLError as error:
            raise self._syntax_fault(error) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            message = "has a control character, which YAML does not allow. Retype the line."
            raise refusal(message, f"line {line}", file=self.file) from None
        return root and self._value(root, ())

    def _syntax_fault(self, error: yaml.MarkedYAMLError) -> InputError:
        fault = error.problem or ""
        fix = next(fix for sign, fix in _SYNTAX_FIXES.items() if sign in fault)
        mark, start = error.problem_mark, error.context_mark
        place = f"line {mark.line + 1}" if mark else ""
        if mark and start and 0 < start.line < mark.line:
            place = f"lines {start.line + 1} to {mark.line + 1}"
        return refusal(f"is not valid YAML ({fault}). {fix}", place, file=self.file)

    def _fault(self, node: yaml.Node, key: KeyPath, message: str) -> None:
        place = ", ".join(filter(None, (f"line {node.start_mark.line + 1}", dotted(key))))
        self.problems.append(Problem(message, place, self.file))

    def _value(self, node: yaml.Node, key: KeyPath) -> object:
        self.values += 1  # a few aliases can stand for any number
        place = f"line {node.start_mark.line + 1}"
        limits.YAML_VALUES.check(self.values, place=place, file=self.file)
        limits.YAML_DEPTH.check(len(key), place=place, file=self.file)
        if not _STANDARD_TAG.fullmatch(node.tag):
            self._fault(node, key, f"the tag {quoted(node.tag)} is not allowed. Remove it.")
            return None
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node, key)
            return [self._value(each, (*key, n)) for n, each in enumerate(node.value)]
        if node.tag == _NULL:
            return None
        is_quoted = isinstance(node, yaml.ScalarNode) and node.style
        return node.value if is_quoted else _scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, parent: KeyPath) -> Located:
        own, inherited, name = Located(), Located(), ""
        for number, (key_node, value_node) in enumerate(node.value):
            before = node.value[number - 1][1]
            if value_node.value == "" and _split_at_comma(before, key_node):
                own[name] = f"{before.value},{key_node.value}"  # YAML finds a key 5 in {high: 1,5}
                continue
            if not isinstance(key_node, yaml.ScalarNode):
                self._fault(key_node, parent, "a key must be a name. Check the brackets.")
                continue
            name = tidy_name(key_node.value)
            value = self._value(value_node, key := (*parent, name))
            merged = value if isinstance(value, list) else [value]
            if key_node.tag == _MERGE and all(isinstance(each, Located) for each in merged):
                for each in reversed(merged):
                    inherited.take(each)
            elif name in own:
                first = own.lines[name]
                self._fault(key_node, key, f"is a duplicate of line {first}. Keep one of them.")
            else:
                own[name], own.lines[name] = value, key_node.start_mark.line + 1
        inherited.take(own)
        return inherited

    def _check_commas(self, node: yaml.SequenceNode, key: KeyPath) -> None:
        """Refuse `[0,5, 1,5]`, which YAML reads as four numbers."""
        joined = [pair for pair in pairwise(node.value) if _split_at_comma(*pair)]
        if 0 < len(joined) < len(node.value) - 1:
            left, right = (each.value for each in joined[0])
            message = (
                f"'{left},{right}' is ambiguous: it may be one number or two. In a list, write "
                "decimals with a point and put a space after each comma."
            )
            self._fault(joined[0][0], key, message)


def _split_at_comma(left: yaml.Node, right: yaml.Node) -> bool:
    return (
        all(isinstance(each, yaml.ScalarNode) and not each.style for each in (left, right))
        and right.start_mark.index == left.end_mark.index + 1
        and re.fullmatch(r"[-+]?\d+,\d+", f"{left.value},{right.value}") is not None
    )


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
