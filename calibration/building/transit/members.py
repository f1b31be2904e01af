"""Finding a feed's tables in a folder, a zip, or a zip inside either."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from calibration.files import limits
from calibration.files.text import missing_file, read_bytes
from equilibrium.errors import InputError, Problem
from equilibrium.phrases import listing

_DEEPEST_ZIP = 3


@dataclass(frozen=True)
class Container:
    """A folder, or a zip on disk or in memory."""

    name: str
    source: Path | bytes

    def names(self) -> list[str]:
        if isinstance(self.source, Path) and self.source.is_dir():
            found = (each for glob in ("*", "*/*", "*/*/*") for each in self.source.glob(glob))
            return sorted(each.relative_to(self.source).as_posix() for each in found)
        with limits.open_zip(self.source, name=self.name) as archive:
            return archive.namelist()

    def read(self, member: str) -> bytes:
        if isinstance(self.source, Path) and self.source.is_dir():
            return read_bytes(self.source / member)
        with limits.open_zip(self.source, name=self.name) as archive:
            return limits.read_member(archive, member, name=self.name)


@dataclass(frozen=True)
class Members:
    """The file in `container` of each table, and the folders of other feeds that lie deeper."""

    container: Container
    tables: dict[str, str]
    passed_over: list[str]


def find_members(path: Path) -> Members:
    """Take the shallowest folder that has a stop_times.txt; failing that, the only inner zip."""
    if not path.exists():
        raise InputError(missing_file(path))
    container = Container(str(path), path)
    for _ in range(_DEEPEST_ZIP):
        files = {PurePosixPath(n.replace("\\", "/").lower()): n for n in container.names()}
        files = {file: name for file, name in files.items() if not file.name.startswith(".")}
        tables = [file for suffix in (".csv", ".txt") for file in files if file.suffix == suffix]
        homes = sorted({(len(f.parts), str(f.parent)) for f in tables if f.stem == "stop_times"})
        zips = [name for file, name in files.items() if file.suffix == ".zip"]
        if homes or not zips:
            break
        if len(zips) > 1:
            fix = "Unpack it, and give each feed by itself."
            message = f"holds several zip files: {listing(zips)}. {fix}"
            raise InputError(Problem(message, file=container.name))
        container = Container(f"{container.name}/{zips[0]}", container.read(zips[0]))
    if len(homes) > 1 and homes[0][0] == homes[1][0]:
        message = f"holds several feeds, in {listing(h for _, h in homes)}. Give each by itself."
        raise InputError(Problem(message, file=container.name))
    home = homes[0][1] if homes else "."
    found = {file.stem: files[file] for file in tables if str(file.parent) == home}
    return Members(container, found, [folder for _, folder in homes[1:]] + zips)
