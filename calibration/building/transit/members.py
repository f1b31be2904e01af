"""Finding a feed's tables in a folder, a zip, or a zip inside either."""

from pathlib import Path, PurePosixPath

from calibration.files import limits
from calibration.files.text import missing_file, read_bytes
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import listing

_DEEPEST_ZIP = 3


class Members:
    """The shallowest folder that has a stop_times.txt; failing that, that of the only inner zip.

    `tables` has the file of each table, and `passed_over` the other feeds that lie deeper.
    """

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(missing_file(path))
        self.name = str(path)
        self._source: Path | bytes = path
        for _ in range(_DEEPEST_ZIP):
            files = {PurePosixPath(name.replace("\\", "/").lower()): name for name in self._names()}
            files = {file: name for file, name in files.items() if not file.name.startswith(".")}
            tables = [
                file for suffix in (".csv", ".txt") for file in files if file.suffix == suffix
            ]
            homes = sorted(
                {(len(f.parts), str(f.parent)) for f in tables if f.stem == "stop_times"}
            )
            zips = [name for file, name in files.items() if file.suffix == ".zip"]
            if homes or len(zips) != 1:
                break
            self._source, self.name = self.read(zips[0]), f"{self.name}/{zips[0]}"
        depth, home = homes[0] if homes else (0, ".")
        if len(feeds := [folder for level, folder in homes if level == depth] or zips) > 1:
            fix = "Unpack it, and give each feed by itself."
            raise InputError(
                Problem(f"holds several feeds: {listing(feeds)}. {fix}", file=self.name)
            )
        self.tables = {file.stem: files[file] for file in tables if str(file.parent) == home}
        self.passed_over = [folder for _, folder in homes[1:]] + zips

    def read(self, member: str) -> bytes:
        if isinstance(self._source, Path) and self._source.is_dir():
            return read_bytes(self._source / member)
        with limits.open_zip(self._source, name=self.name) as archive:
            return limits.read_member(archive, member, name=self.name)

    def _names(self) -> list[str]:
        if isinstance(self._source, Path) and self._source.is_dir():
            found = (each for glob in ("*", "*/*", "*/*/*") for each in self._source.glob(glob))
            return sorted(each.relative_to(self._source).as_posix() for each in found)
        with limits.open_zip(self._source, name=self.name) as archive:
            return archive.namelist()
