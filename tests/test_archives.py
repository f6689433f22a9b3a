"""A feed's container: damaged, nested, or packed in another way."""

import io
import tarfile
import zipfile

import pytest

from spotfare import SpotfareError
from spotfare.network.gtfs.timetable import read_timetable


def read(path):
    return read_timetable(path, None, (0, 86400))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_zips_in_zips_and_in_a_folder(tmp_path, town, method):
    inner = zipped(members(town), method)
    twice = zipped({"a/GTFS.ZIP": zipped({"feed.zip": inner}), "__MACOSX/a/._GTFS.ZIP": "x"})
    (tmp_path / "twice.zip").write_bytes(twice)
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/feed.zip").write_bytes(inner)
    for path in ("twice.zip", "folder"):
        assert read(tmp_path / path).hops.equals(read(town).hops)


def flagged(town, **marks):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members(town).items():
            archive.writestr(name, data)
        for entry in archive.filelist:
            for mark, value in marks.items():
                setattr(entry, mark, value)
    return content.getvalue()


def tarred(town):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.add(town, "feed.zip")
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda t: flagged(t, compress_type=9), "packed by Deflate64. Unpack it"),
        (lambda t: flagged(t, flag_bits=1), "has a password. Unpack it"),
        (lambda t: tarred(t), "a gzip archive, not a zip. Unpack it"),
        (lambda _: b"<!DOCTYPE html><title>Sign in</title>", "a web page"),
        (lambda t: zipped({"1.zip": t.read_bytes(), "2.zip": t.read_bytes()}), r"1\.zip, 2\.zip"),
        (
            lambda t: zipped({"1.zip": zipped({"2.zip": zipped({"3.zip": b""})})}),
            "more than 2 deep",
        ),
        (lambda _: zipped({"1.zip": b"nothing"}), "zip inside .* is damaged"),
    ],
)
def test_advice_that_works(tmp_path, town, make, message):
    (tmp_path / "feed.zip").write_bytes(make(town))
    with pytest.raises(SpotfareError, match=message):
        read(tmp_path / "feed.zip")


def test_a_huge_inner_zip_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.zip", "w") as archive:
        archive.writestr("inner.zip", "x")
        archive.filelist[0].file_size = 2 * 10**9
    with pytest.raises(SpotfareError, match="is over 1 GB"):
        read(tmp_path / "huge.zip")


def test_damaged_zips(tmp_path, town):
    whole, path = town.read_bytes(), tmp_path / "bad.zip"
    middle = zipfile.ZipFile(town).getinfo("stop_times.txt").header_offset + 200
    for content, message in (
        (whole[: len(whole) // 2], "bad.zip is not a zip file, or is cut short"),
        (whole[:middle] + bytes(50) + whole[middle + 50 :], "bad.zip: stop_times.txt"),
    ):
        path.write_bytes(content)
        with pytest.raises(SpotfareError, match=message):
            read_timetable(path, None, (0, 86400))


def test_a_huge_feed_is_refused_by_its_table_of_contents(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.zip", "w") as archive:
        archive.writestr("stop_times.txt", "x")
        archive.filelist[0].file_size = 50 * 10**9
    with pytest.raises(SpotfareError, match="holds 50 GB of text, and the limit is 20 GB"):
        read_timetable(tmp_path / "huge.zip", None, (0, 86400))
