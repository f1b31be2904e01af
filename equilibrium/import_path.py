"""Keeps a user's own calibration.py, equilibrium.py or sim.py from hiding our packages.

Python looks in the working folder, or the script's, before it looks at what is installed. As this
very package may be the hidden one, the others run this file by its path rather than import it.
"""

import sys
import warnings
from importlib.machinery import PathFinder
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


def prefer_own(*packages: str) -> None:
    """Move each folder that hides one of `packages` to the end of the import path.

    Worker processes inherit the path, and so find the same packages.
    """
    for name in packages:
        loaded = getattr(sys.modules.get(name), "__file__", None)
        if loaded and not _is_ours(loaded, name):
            raise ImportError(f"{loaded} has the name of Fairfleet's package '{name}'. Rename it.")
        for folder in list(sys.path):
            found = PathFinder.find_spec(name, [folder])
            if found is None or found.origin is None:  # a folder of data hides nothing
                continue
            if _is_ours(found.origin, name):
                break
            sys.path.remove(folder)
            sys.path.append(folder)
            _say_hidden(found.origin, name)


def _is_ours(file: str, name: str) -> bool:
    return Path(file).resolve() == (_ROOT / name / "__init__.py").resolve()


def _say_hidden(file: str, name: str) -> None:
    """Warn, unless nobody can have meant to import the file: it is the script, or none runs."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    if sys.argv[:1] != ["-m"] and Path(script or "").resolve() != Path(file).resolve():
        message = f"{file} has the name of Fairfleet's package '{name}'. Rename it to import it."
        warnings.warn(message, stacklevel=1)
