"""What some results were made with: their settings, the user's files, and the versions.

The study's record lies beside its tables, and each experiment's in its own folder. A later run with
other settings therefore leaves them true. While a run has yet to replace a table, its record waits
in a folder of its own, since the run may fail.
"""

import html
import re
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from spotfare._io.files import read_json, write_json, write_text
from spotfare._io.yaml_files import as_yaml, parse_yaml, read_yaml

SETTINGS_FILE = "settings.yaml"
SOURCES_FILE = "sources.json"
_WAITING = ".next"


@dataclass(frozen=True)
class Sources:
    inputs: dict[str, str]
    """The SHA-256 of each input, by the path that the settings give for it."""
    code: dict[str, str]
    """That of each of the user's own modules, by its path from where it is imported."""
    versions: dict[str, str]


def record_folder(results: Path, experiment: str | None) -> Path:
    return results / "tables" if experiment is None else results / "experiments" / experiment


def main_table(results: Path, experiment: str | None) -> Path:
    name = "summary.csv" if experiment is None else "cells.csv"
    return record_folder(results, experiment) / name


def prepare_record(table: Path, settings: Mapping[str, Any], sources: Sources) -> None:
    write_text(table.parent / _WAITING / SETTINGS_FILE, as_yaml(settings))
    write_json(table.parent / _WAITING / SOURCES_FILE, asdict(sources))


def adopt_record(table: Path) -> None:
    """Put the prepared record, if there is one, in the place of the table's own."""
    waiting = table.parent / _WAITING
    for name in (SETTINGS_FILE, SOURCES_FILE):
        if (waiting / name).is_file():
            (waiting / name).replace(table.parent / name)
    shutil.rmtree(waiting, ignore_errors=True)


def recorded_sources(results: Path, experiment: str | None) -> Sources | None:
    """Earlier releases kept none."""
    file = record_folder(results, experiment) / SOURCES_FILE
    return Sources(**read_json(file)) if file.is_file() else None


def settings_file(results: Path, experiment: str | None) -> Path | None:
    """Return the best file of some results' settings. Version 0.2 kept only the latest run's."""
    files = (record_folder(results, experiment) / SETTINGS_FILE, results / SETTINGS_FILE)
    return next(filter(Path.is_file, files), None)


def recorded_settings(results: Path, experiment: str | None) -> Mapping[str, Any]:
    """Return the best record of some results' settings. The first versions had only the report."""
    if file := settings_file(results, experiment):
        return read_yaml(file)
    report = results / "report.html"
    if report.is_file() and (
        shown := re.search("<pre>(.*)</pre>", report.read_text("utf-8"), re.S)
    ):
        return parse_yaml(html.unescape(shown[1]), report)
    beside = results.parent / "config/config.yaml"
    return read_yaml(beside) if beside.is_file() else {}


def finished_experiments(results: Path) -> list[str]:
    return sorted(file.parent.name for file in results.glob("experiments/*/cells.csv"))
