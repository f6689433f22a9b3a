"""The example's folder."""

import datetime as dt
import io
import zipfile
from importlib.resources import files as package_files
from pathlib import Path

from spotfare._errors import SpotfareError
from spotfare._io.folders import can_be_swapped, replace_files, replace_in_place
from spotfare.planning.example import counts, town

_DAYS_AHEAD = 365


def write_example(folder: Path, today: dt.date) -> None:
    """Write the town into a new or empty folder. Its log ends on the Sunday before today."""
    if folder.is_file() or (folder.exists() and any(folder.iterdir())):
        raise SpotfareError(f"{folder} exists and is no empty folder. Choose a new one.")
    first = today - dt.timedelta(today.weekday() + counts.LOGGED_DAYS)
    feed = io.BytesIO()
    with zipfile.ZipFile(feed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in town.feed_tables(first, today + dt.timedelta(_DAYS_AHEAD)).items():
            archive.writestr(name, table.to_csv(index=False))
    texts = package_files("spotfare.planning.example")
    files = {
        "gtfs.zip": feed.getvalue(),
        "ridership.csv": counts.ridership().to_csv(index=False).encode(),
        "log.csv": counts.log(first).to_csv(index=False).encode(),
        **{name: (texts / name).read_bytes() for name in ("week.yaml", "README.txt")},
    }
    if can_be_swapped(folder):
        replace_files(folder, files, ())
    else:
        replace_in_place(folder, files, ())
