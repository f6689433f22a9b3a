"""The files of a feed, zip or folder. A zip is read as a stream and never unpacked to disk."""

import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from spotfare._errors import SpotfareError
from spotfare._io.files import StrPath
from spotfare._io.problems import Effect, Problem, Problems

SIZE_LIMIT_GB = 20
MOST_NESTING = 2
INNER_LIMIT_GB = 1
"""A zip may lie so many zips deep, and be so large. It is held in memory."""
_MOST_KEPT_BYTES = 300e6
"""A larger file would hold over a gigabyte once it is parsed, so it is read again instead."""
_T = TypeVar("_T")
_READABLE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "xz", 98: "PPMd"}
_OTHER_ARCHIVES = {
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!": "RAR",
    b"BZh": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
}
_UNPACK = "Unpack it with 7-Zip or your system's own tool, and give the folder."
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


class KeptFeed(os.PathLike[str]):
    """A feed's path, which keeps its files once they are parsed, for further dates and windows."""

    def __init__(self, path: StrPath) -> None:
        self._path = os.fspath(path)
        self.parsed: dict[Hashable, Any] = {}

    def __fspath__(self) -> str:
        return self._path

    def __str__(self) -> str:
        return self._path

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the path alone."""
        return str, (self._path,)


class Archive:
    """Finds a feed's files in any letter case and at any depth, and collects its problems."""

    def __init__(self, path: StrPath, marks: tuple[str, ...] = ("stop_times",)) -> None:
        """The feed is the folder that holds one of the files `marks`."""
        self.path = Path(path)
        self.problems = Problems()
        self._given = path
        self._source: Path | io.BytesIO = self.path
        self._marks = marks
        sizes = self._sizes()
        for _ in range(MOST_NESTING):
            if not self._folders(list(sizes)) and self._enter_inner_zip(sizes):
                sizes = self._sizes()
        self._members = self._beside_mark(list(sizes))
        size = sum(sizes[member] for member in self._members.values()) / 1e9
        if size > SIZE_LIMIT_GB:
            raise SpotfareError(
                f"{path} holds {size:,.0f} GB of text, and the limit is {SIZE_LIMIT_GB} GB. "
                "Cut the feed down to one region or agency."
            )
        self._bytes = {name: sizes[member] for name, member in self._members.items()}

    def kept(self, name: str, how: Hashable, parse: Callable[[], Iterable[_T]]) -> Iterable[_T]:
        """Return a file's parsed blocks. Those of a `KeptFeed` are parsed once for each `how`."""
        if not isinstance(self._given, KeptFeed) or self._bytes[name] > _MOST_KEPT_BYTES:
            return parse()
        if (name, how) not in self._given.parsed:
            self._given.parsed[name, how] = list(parse())
        blocks: list[_T] = self._given.parsed[name, how]
        return blocks

    def __contains__(self, name: str) -> bool:
        return name in self._members

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        with self._open(self._members[name], name) as stream:
            yield stream

    def error(self, name: str, problem: str, line: int | None = None) -> SpotfareError:
        place = name if line is None else f"{name}, line {line}"
        return SpotfareError(f"{self.path}: {place}: {problem}")

    def warn(self, name: str, fault: str, effect: Effect = "mended") -> None:
        self.problems.add(Problem(effect, name, fault))

    @contextmanager
    def _open(self, member: str, name: str) -> Iterator[IO[bytes]]:
        try:
            if isinstance(self._source, Path) and self._source.is_dir():
                with (self._source / member).open("rb") as stream:
                    yield stream
                return
            with zipfile.ZipFile(self._source) as archive:
                entry = archive.getinfo(member)
                if entry.flag_bits & 1:
                    raise SpotfareError(f"{self.path} has a password. {_UNPACK}")
                if entry.compress_type not in _READABLE:
                    method = _METHODS.get(entry.compress_type, f"method {entry.compress_type}")
                    raise SpotfareError(f"{self.path} is packed by {method}. {_UNPACK}")
                with archive.open(entry) as packed:
                    yield packed
        except _DAMAGE as error:
            raise self.error(name, f"cannot be read ({error}). Get a fresh copy.") from None

    def _sizes(self) -> dict[str, int]:
        if not self.path.exists():
            raise SpotfareError(f"The feed {self.path} does not exist. Give a GTFS zip or folder.")
        if isinstance(self._source, Path) and self._source.is_dir():
            files = (p for p in self.path.rglob("*") if p.is_file())
            return {p.relative_to(self.path).as_posix(): p.stat().st_size for p in files}
        try:
            with zipfile.ZipFile(self._source) as archive:
                return {member.filename: member.file_size for member in archive.infolist()}
        except zipfile.BadZipFile:
            raise self._not_a_zip() from None
        except OSError as error:
            raise SpotfareError(f"{self.path} cannot be read: {error.strerror}.") from None

    def _not_a_zip(self) -> SpotfareError:
        if not isinstance(self._source, Path):
            return SpotfareError(f"The zip inside {self.path} is damaged. Download it again.")
        with self.path.open("rb") as file:
            head = file.read(512)
        kinds = [kind for mark, kind in _OTHER_ARCHIVES.items() if head.startswith(mark)]
        if head[257:262] == b"ustar":
            kinds.append("tar")
        if kinds:
            return SpotfareError(f"{self.path} is a {kinds[0]} archive, not a zip. {_UNPACK}")
        if head.lstrip().lower().startswith((b"<!doctype", b"<html")):
            return SpotfareError(f"{self.path} is a web page, not a zip. Check the link to it.")
        return SpotfareError(
            f"{self.path} is not a zip file, or is cut short: no table of contents at its "
            f"end (byte {self.path.stat().st_size:,}). Download it again."
        )

    def _enter_inner_zip(self, sizes: dict[str, int]) -> bool:
        inner = _zips(list(sizes))
        if len(inner) > 1:
            names = ", ".join(sorted(inner))
            raise SpotfareError(f"{self.path} holds several zips ({names}). Give one of them.")
        for member in inner:
            if sizes[member] > INNER_LIMIT_GB * 1e9:
                raise self.error(member, f"is over {INNER_LIMIT_GB} GB. Take it out, and give it.")
            with self._open(member, member) as stream:
                self._source = io.BytesIO(stream.read())
        return bool(inner)

    def _folders(self, members: list[str]) -> list[PurePosixPath]:
        return sorted({p.parent for p in _tables(members).values() if p.stem in self._marks})

    def _beside_mark(self, members: list[str]) -> dict[str, str]:
        folders = self._folders(members)
        if not folders and _zips(members):
            raise SpotfareError(f"{self.path} has zips more than {MOST_NESTING} deep. {_UNPACK}")
        if not folders:
            wanted = " or ".join(f"{mark}.txt" for mark in self._marks)
            raise SpotfareError(f"{self.path} has no {wanted}, so it is not a GTFS feed.")
        if len(folders) > 1 and folders[0].parts:
            names = ", ".join(map(str, folders))
            raise SpotfareError(f"{self.path} holds several feeds ({names}). Give one of them.")
        in_order = sorted(_tables(members).items(), key=lambda item: item[1].suffix)  # .txt wins
        return {f"{p.stem}.txt": m for m, p in in_order if p.parent == folders[0]}


def _tables(members: list[str]) -> dict[str, PurePosixPath]:
    paths = {m: PurePosixPath(m.replace("\\", "/").lower()) for m in members}
    return {m: path for m, path in paths.items() if path.suffix in (".txt", ".csv")}


def _zips(members: list[str]) -> list[str]:
    """Without the shadow files that macOS adds."""
    zips = (member for member in members if member.lower().endswith(".zip"))
    return [member for member in zips if not PurePosixPath(member).name.startswith("._")]
