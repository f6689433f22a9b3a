"""Reading the Berlin feed, and a feed of ten copies of it side by side."""

import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd

from instances import ROOT, STUDY
from spotfare import Network

COPIES = 10
IDS = ["stop_id", "parent_station", "route_id", "route_short_name", "trip_id"]


def copies(feed: Path, folder: Path, count: int) -> Path:
    """Each lies a degree further east, and has its own stops, lines and trips."""
    folder.mkdir()
    with zipfile.ZipFile(feed) as archive:
        for name in archive.namelist():
            table = pd.read_csv(archive.open(name), dtype=str)
            ids = table.columns.intersection(IDS)
            for copy in range(count if len(ids) else 1):
                other = table.assign(**{column: table[column] + f"-{copy}" for column in ids})
                if "stop_lon" in other:
                    other["stop_lon"] = other["stop_lon"].astype(float) + copy
                other.to_csv(folder / name, index=False, header=not copy, mode="a")
    return folder


def main() -> None:
    seconds = {}
    with tempfile.TemporaryDirectory() as scratch:
        Network.from_gtfs(ROOT / STUDY.network.feed)  # so that no timing includes imports
        for count in (1, COPIES):
            feed = copies(ROOT / STUDY.network.feed, Path(scratch) / str(count), count)
            start = time.process_time()
            network = Network.from_gtfs(feed)
            seconds[count] = time.process_time() - start
            print(f"{count} times Berlin: {seconds[count]:.1f} s of CPU time, {network}")
    print(f"{COPIES} times the rows take {seconds[COPIES] / seconds[1]:.1f} times as long.")


if __name__ == "__main__":
    main()
