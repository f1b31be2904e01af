"""Errors and warnings as plain lines: no traceback, no NumPy internals, no scratch folder."""

import errno
import gc
import os
import re
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import typer

from calibration.files.atomic import as_published
from equilibrium.errors import FairfleetError, InputError

DEBUG = "FAIRFLEET_DEBUG"
_OUT_OF_MEMORY = (
    "out of memory. Try fewer --jobs, a smaller city or a smaller simulation. "
    "Finished tasks are kept."
)
_NO_MEMORY_LEFT = re.compile(
    "failed to map segment|cannot allocate memory|can't start new thread|bad_alloc", re.IGNORECASE
)
_FLOATING_POINT = ".* encountered in |Mean of empty slice|Degrees of freedom <= 0|All-NaN "
"""These name no input, so a user can do nothing about them. No NaN is ever saved as a result."""
_NO_GLYPH = re.compile(r"Glyph \d+ .*missing from|Matplotlib currently does not support", re.DOTALL)
_NO_FONT = "no known font has every character of the names, so PNG figures show boxes for some."


@contextmanager
def plain_messages() -> Iterator[None]:
    """With FAIRFLEET_DEBUG set, leave all but Fairfleet's own errors as Python shows them."""
    is_debugging, hook = bool(os.environ.get(DEBUG)), sys.unraisablehook
    with warnings.catch_warnings():
        if not is_debugging:
            warnings.showwarning = partial(_show_once, set())
            # Agents that are dropped when memory has run out would each complain in turn.
            sys.unraisablehook = lambda e: None if _is_out_of_memory(e.exc_value) else hook(e)
        try:
            try:
                yield
                return
            except FairfleetError as error:
                message, status = str(error), 2 if isinstance(error, InputError) else 1
            except Exception as error:
                if is_debugging:
                    raise
                message, status = _OUT_OF_MEMORY if _is_out_of_memory(error) else _fault(error), 1
            if message is _OUT_OF_MEMORY:
                gc.collect()  # the traceback has let go of the run, and printing takes memory too
        finally:
            sys.unraisablehook = hook
    for line in as_published(message).splitlines():
        typer.echo(f"error: {line}", err=True)
    sys.exit(status)


def _is_out_of_memory(error: BaseException | None) -> bool:
    if error is None or isinstance(error, MemoryError):
        return error is not None
    is_said = getattr(error, "errno", None) == errno.ENOMEM or _NO_MEMORY_LEFT.search(str(error))
    return bool(is_said) or _is_out_of_memory(error.__cause__ or error.__context__)


def _fault(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    last = traceback.extract_tb(error.__traceback__)[-1]
    what = " ".join(str(error).split())[:200]
    return (
        f"Fairfleet failed unexpectedly ({type(error).__name__} in {Path(last.filename).name}: "
        f"{what}). Look for an extreme value in the input. To report it, run again with {DEBUG}=1."
    )


def _show_once(
    shown: set[str], message: Warning | str, category: type, *_where: object, **_more: object
) -> None:
    message = _NO_FONT if _NO_GLYPH.match(str(message)) else message
    is_numerical = issubclass(category, RuntimeWarning) and re.match(_FLOATING_POINT, str(message))
    if not is_numerical and (text := as_published(str(message))) not in shown:
        shown.add(text)
        typer.echo(f"warning: {text}", err=True)
