"""Which code page a text is in, when it is not Unicode."""

import re
from dataclasses import dataclass
from typing import NamedTuple

_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
_UNUSUAL = "[^\x00-\x7f\xa0„“”‘’«»…–—¿¡]"
# What other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    "\ufffd"  # a byte that it does not use
    f"|{_UNUSUAL}{{3}}|{_UNUSUAL}[^\x00-\x7f\xa0]{{2}}{_UNUSUAL}"  # another script
    f"|[{_LETTER}][‚ƒ„†‡ˆ‰‹˜¡¢£¤¥¦§¨©¬¯±³¶¸¹¼½¾¿][{_LETTER}]"  # a sign inside a word
    f"|(?<![{_LETTER}])[£¥¯¦¬³][a-zà-ÿ]{{2}}"  # a sign as its initial
    "|[a-z][ŠŒŽŸÀ-ÖØ-Þ](?![a-zà-ÿ]{4})"  # a capital inside a word
    "|[a-z][‚ƒ]"  # é and â under DOS
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_WORD = re.compile(rb'[^ \t\r\n,;"]+')
_LATIN = ("cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_EAST_ASIAN = ("cp932", "euc_jp", "gbk", "cp950", "cp949")
_OTHER_SCRIPTS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874", *_EAST_ASIAN)
# Beyond this share of bytes outside ASCII, words are in another script, not just accented.
_DENSE = 0.62
# With fewer bytes beyond ASCII than this, a wrong script often reads as well as the right one.
_ENOUGH_BYTES = 40
_WORDS_READ = 2000


@dataclass(frozen=True)
class Guess:
    """The likely `encoding`, or None if it is in doubt, with an `account` of the byte `at`."""

    encoding: str | None
    account: str
    at: int


class _Reading(NamedTuple):
    encoding: str
    chaos: float
    coherence: float


def guess_code_page(data: bytes) -> Guess:
    """Take Windows-1252 if the text then looks Western, or a script that reads clearly best.

    The code pages of the Latin alphabet differ in too few letters to be told apart, so any other
    of them is only offered.
    """
    western = data.decode("cp1252", errors="replace")  # a character a byte, so positions agree
    unusual = [found.start() for found in re.finditer(rb"[\x80-\xff]+", data)]
    odd = next((at for at in unusual if _NOT_WESTERN.search(western, max(at - 1, 0), at + 8)), None)
    readings = [] if odd is None else _readings(data)
    if odd is not None and _is_clear(readings, data):
        best = readings[0].encoding
        return Guess(best, _taken(best, _word(data, odd, best)), odd)
    # Two bytes of an East Asian character often look like a letter in UTF-8.
    if (mixed := _UTF8_LETTER.search(data)) and not any(
        r.encoding in _EAST_ASIAN for r in readings
    ):
        return Guess(None, "mixes UTF-8 with another encoding. Retype its accents.", mixed.start())
    if odd is None:
        # Show a word that a neighbouring code page would spell differently, if there is one.
        others = _LATIN[:2]
        at = next((at for at in unusual[:_WORDS_READ] if _others(data, at, others)), unusual[0])
        taken = _taken("Windows-1252", _word(data, at, "cp1252"))
        return Guess("cp1252", taken + _others(data, at, others), at)
    offered = _others(data, odd, tuple(each.encoding for each in readings[:4]))
    account = (
        "the encoding is neither UTF-8 nor Western European Windows, in which this would read"
        f" '{_word(data, odd, 'cp1252')}'.{offered}"
    )
    return Guess(None, account, odd)


def _readings(data: bytes) -> list[_Reading]:
    """Rank the code pages in which the words beyond ASCII can be read, the best first."""
    from charset_normalizer import from_bytes

    pages = _OTHER_SCRIPTS if _is_dense(data) else _LATIN
    matches = from_bytes(_sample(data), cp_isolation=list(pages), preemptive_behaviour=False)
    return [
        _Reading(m.encoding, m.chaos, m.coherence) for m in matches if _decodes(data, m.encoding)
    ]


def _is_clear(readings: list[_Reading], data: bytes) -> bool:
    if not readings or readings[0].encoding not in _OTHER_SCRIPTS:
        return False
    best, *rest = readings
    beaten = all(r.chaos > best.chaos + 0.1 or r.coherence < best.coherence - 0.2 for r in rest)
    return beaten and best.chaos < 0.1 and _beyond_ascii(_sample(data)) >= _ENOUGH_BYTES


def _is_dense(data: bytes) -> bool:
    sample = _sample(data)
    return _beyond_ascii(sample) > _DENSE * len(sample.replace(b" ", b""))


def _sample(data: bytes) -> bytes:
    """Join the distinct words beyond ASCII: a table's numbers and repeats would drown them."""
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    words = _WORD.findall(data[max(start - 40, 0) : start + 1_000_000])
    distinct = dict.fromkeys(word.strip(b"0123456789|") for word in words if not word.isascii())
    return b" ".join(list(distinct)[:_WORDS_READ])


def _beyond_ascii(data: bytes) -> int:
    return sum(byte > 0x7F for byte in data)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _taken(name: str, word: str) -> str:
    return f"is not UTF-8, and was read as {name}. Is '{word}' spelt wrongly?"


def _others(data: bytes, at: int, encodings: tuple[str, ...]) -> str:
    """Say how else the word at a byte may read."""
    by_spelling = {_word(data, at, each): each for each in reversed(encodings)}
    by_spelling.pop(_word(data, at, "cp1252"), None)
    ways = [f"'{word}' in {each}" for word, each in by_spelling.items() if "\ufffd" not in word]
    return f" It would be {', or '.join(reversed(ways))}." if ways else ""


def _word(data: bytes, at: int, encoding: str) -> str:
    start = max(at - 20, 0)
    word = next(m[0] for m in _WORD.finditer(data[start : at + 20]) if m.end() > at - start)
    return word.decode(encoding, errors="replace")
