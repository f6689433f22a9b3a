"""The files of a feed, zip or folder. A zip is read as a stream and never unpacked to disk."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath

SIZE_LIMIT_GB = 20


class Archive:
    """Finds a feed's files in any letter case and at any depth, and collects warnings."""

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path)
        self.warnings: list[str] = []
        sizes = self._sizes()
        self._members = self._beside_stop_times(list(sizes))
        size = sum(sizes[member] for member in self._members.values()) / 1e9
        if size > SIZE_LIMIT_GB:
            raise SpotfareError(
                f"{path} holds {size:,.0f} GB of text, and the limit is {SIZE_LIMIT_GB} GB. "
                "Cut the feed down to one region or agency."
            )

    def __contains__(self, name: str) -> bool:
        return name in self._members

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        member = self._members[name]
        try:
            if self.path.is_dir():
                with (self.path / member).open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(member) as packed:
                    yield packed
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise self.error(name, f"cannot be read ({error}). Get a fresh copy.") from None

    def error(self, name: str, problem: str, line: int | None = None) -> SpotfareError:
        place = name if line is None else f"{name}, line {line}"
        return SpotfareError(f"{self.path}: {place}: {problem}")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def _sizes(self) -> dict[str, int]:
        if self.path.is_dir():
            files = (p for p in self.path.rglob("*") if p.is_file())
            return {p.relative_to(self.path).as_posix(): p.stat().st_size for p in files}
        if not self.path.exists():
            raise SpotfareError(f"The feed {self.path} does not exist. Give a GTFS zip or folder.")
        try:
            with zipfile.ZipFile(self.path) as archive:
                return {member.filename: member.file_size for member in archive.infolist()}
        except zipfile.BadZipFile:
            raise SpotfareError(
                f"{self.path} is not a zip file, or is cut short: no table of contents at its "
                f"end (byte {self.path.stat().st_size:,}). Download it again."
            ) from None
        except OSError as error:
            raise SpotfareError(f"{self.path} cannot be read: {error.strerror}.") from None

    def _beside_stop_times(self, members: list[str]) -> dict[str, str]:
        paths = {m: PurePosixPath(m.replace("\\", "/").lower()) for m in members}
        tables = {m: p for m, p in paths.items() if p.suffix in (".txt", ".csv")}
        folders = sorted({p.parent for p in tables.values() if p.stem == "stop_times"})
        if not folders:
            raise SpotfareError(f"{self.path} has no stop_times.txt, so it is not a GTFS feed.")
        if len(folders) > 1 and folders[0].parts:
            names = ", ".join(map(str, folders))
            raise SpotfareError(f"{self.path} holds several feeds ({names}). Give one of them.")
        in_order = sorted(tables.items(), key=lambda item: item[1].suffix)  # .txt wins over .csv
        return {f"{p.stem}.txt": m for m, p in in_order if p.parent == folders[0]}
