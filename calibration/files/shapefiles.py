"""A shapefile's features, with its text in the encoding that it really has."""

import codecs
import warnings
from pathlib import Path

import geopandas as gpd
import pyogrio

from calibration.files.code_pages import guess_code_page
from calibration.files.text import InputWarning
from equilibrium.errors import InputError, Problem

_RAW = "ISO-8859-1"  # a character a byte, so the bytes can be had back


def read_shapefile(file: Path, encoding: str | None, *, name: str) -> gpd.GeoDataFrame:
    """Take `encoding`, else UTF-8 if the text is that, else what the file declares, else a guess.

    A guess is only warned of, since the text may be in columns that nobody needs.
    """
    features = pyogrio.read_dataframe(file, encoding=_RAW, on_invalid="fix")
    columns = [column for column in features if features[column].dtype.kind in "OT"]
    columns.remove("geometry")
    cells = (cell for column in columns for cell in features[column].dropna().unique())
    texts = [t for t in (*cells, *features) if isinstance(t, str) and not t.isascii()]
    if not texts:
        return features
    raw = [text.encode(_RAW) for text in texts]
    if encoding is None and not _is_utf8(raw):
        if _declares_code_page(file):
            return pyogrio.read_dataframe(file, on_invalid="fix")
        guess = guess_code_page(b"\n".join(raw))
        fix = "Name its 'encoding' in the recipe, or in a .cpg file."
        fix = fix if guess.encoding else f"It was read as Windows-1252 all the same. {fix}"
        warnings.warn(f"{name}: {guess.account} {fix}", InputWarning, stacklevel=2)
        encoding = guess.encoding or "cp1252"
    try:
        spelt = {
            old: _decoded(new, encoding or "utf-8") for old, new in zip(texts, raw, strict=True)
        }
    except (LookupError, UnicodeError):
        message = f"'{encoding}' is not its encoding. Use a name such as utf-8 or cp1250."
        raise InputError(Problem(message)) from None
    for column in columns:
        features[column] = features[column].map(lambda cell: spelt.get(cell, cell))
    return features.rename(columns=spelt)


def _decoded(cell: bytes, encoding: str) -> str:
    """Decode all but a last character that the column's width has cut in two."""
    errors = "replace" if encoding == "cp1252" else "strict"
    return codecs.getincrementaldecoder(encoding)(errors).decode(cell)


def _is_utf8(cells: list[bytes]) -> bool:
    try:
        return not "".join(_decoded(cell, "utf-8") for cell in cells).isascii()
    except UnicodeError:
        return False


def _declares_code_page(file: Path) -> bool:
    """Tell whether a .cpg file or the .dbf's language byte names one. UTF-8 is ruled out."""
    beside = {each.suffix.lower(): each for each in file.parent.iterdir() if each.stem == file.stem}
    if ".cpg" in beside:
        return beside[".cpg"].read_bytes().strip().upper() not in (b"", b"UTF-8", b"UTF8", b"65001")
    with beside[".dbf"].open("rb") as stream:
        return stream.read(30)[29:] not in (b"\x00", b"\x57")  # none, and "whatever Windows uses"
