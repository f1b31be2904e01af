"""Every stated limit. Each is far above real use, and is checked before memory is taken."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from calibration.files.faults import refusing
from equilibrium.errors import InputError, Problem


@dataclass(frozen=True)
class Limit:
    """At most `most` of something, and what to do about having more."""

    most: int
    unit: str
    fix: str

    def problems(self, count: float, *, place: str = "", file: str = "") -> list[Problem]:
        if count <= self.most:
            return []
        shown = f"{count:,.0f}" if count < 10**15 else "more than 10^15"
        message = f"{shown} {self.unit} is over the limit of {self.most:,}. {self.fix}"
        return [Problem(message, place, file)]

    def check(self, count: float, *, place: str = "", file: str = "") -> None:
        if found := self.problems(count, place=place, file=file):
            raise InputError(*found)


ZONES = Limit(
    1_000, "zones", "Merge zones, as a recipe's zones.count does, or study a part of the city."
)
STATIONS = Limit(3_000, "stations", "Cluster the stops more coarsely, or keep fewer lines.")
LINE_STOPS = Limit(200_000, "stops of lines", "Keep fewer lines or patterns.")
CLASSES = Limit(50, "classes of traveller", "Merge classes.")
MILES_ACROSS = Limit(500, "miles across", "Keep the zones of one city, with 'where' or 'include'.")
DEMAND_CELLS = Limit(8_000, "demand cells", "Raise demand.cell_mi.")
CHOICE_CELLS = Limit(
    5_000_000,
    "classes × pairs of zones (nine pairs of stations count as one)",
    "Merge classes, zones or stations.",
)
SWEEP_POINTS = Limit(10_000, "sweep points", "Sweep fewer keys or fewer values.")
EQUILIBRIA = Limit(
    25_000,
    "equilibria to solve",
    "Each policy is solved under each alternative and draw: have fewer, or a smaller sweep.",
)
PLATFORMS = Limit(20, "platforms", "Merge the smallest into one.")
_EXPLORE_LESS = "Sweep fewer keys or fewer values, or drop some policies or alternatives."
EXPLORED_POSITIONS = Limit(1_000, "positions to solve", _EXPLORE_LESS)
PAGE_MEGABYTES = Limit(15, "MB of page", f"Mail would refuse it. {_EXPLORE_LESS}")
TRAVELLERS = Limit(
    500_000_000,
    "simulated travellers",
    "Lower simulation.hours, simulation.replications or travellers.demand_scale.",
)
VEHICLES = Limit(5_000_000, "simulated vehicles", "Lower the idle fleet, or loosen the wait cap.")
STOP_CALLS = Limit(500_000_000, "simulated calls at stops", "Lower the frequencies or the hours.")
HOURS = Limit(100_000, "simulated hours in one run", "Simulate fewer.")
FILE_BYTES = Limit(2_000_000_000, "bytes", "Cut the file down to the rows that are needed.")
UNZIPPED_BYTES = Limit(2_000_000_000, "bytes unzipped", "Remove what is not needed from it.")
ZIP_MEMBERS = Limit(10_000, "files in one archive", "Remove what is not needed from it.")
TABLE_CELLS = Limit(300_000_000, "cells", "Keep only the rows and columns that are needed.")
WORKBOOK_CELLS = Limit(50_000_000, "cells in a sheet", "Delete stray cells, or save it as CSV.")
MATRIX_ZONES = Limit(5_000, "zones in a matrix", "Merge zones, or give a row for each pair.")
YAML_BYTES = Limit(1_000_000, "bytes of YAML", "Check that this is the right file.")
YAML_VALUES = Limit(100_000, "values with YAML aliases expanded", "Use fewer aliases (*name).")
YAML_DEPTH = Limit(40, "levels of nesting", "Check the brackets and the indentation.")

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)


def open_zip(source: Path | bytes, *, name: str = "") -> zipfile.ZipFile:
    """Open an archive whose contents are within the limits.

    The sizes in its directory can be trusted: `zipfile` never gives more than they declare.
    """
    message = "cannot be opened as a zip archive ({}). Download or zip it again."
    with refusing(message, *_DAMAGED, file=name or (source if isinstance(source, Path) else "")):
        archive = zipfile.ZipFile(source if isinstance(source, Path) else io.BytesIO(source))
        ZIP_MEMBERS.check(len(archive.infolist()))
        UNZIPPED_BYTES.check(sum(member.file_size for member in archive.infolist()))
    return archive


def read_member(archive: zipfile.ZipFile, member: str, *, name: str = "") -> bytes:
    """Unpack one file of an archive from `open_zip`."""
    message = f"{member}: cannot be unpacked ({{}}). Zip it again, with no password."
    file = name or archive.filename or ""
    with refusing(message, *_DAMAGED, file=file), archive.open(member) as stream:
        # Asking for the declared size bounds the work on a member that lies about it.
        return stream.read(archive.getinfo(member).file_size + 1)
