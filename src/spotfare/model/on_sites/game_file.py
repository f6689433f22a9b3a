"""A game's records in one file: a zip of Parquet tables and numpy arrays, and game.json."""

import datetime as dt
import hashlib
import io
import json
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field

from spotfare._errors import SpotfareError
from spotfare._io.encoding import read_bytes
from spotfare._io.files import StrPath, atomic, digest_of_json
from spotfare._io.parquet import write_frame
from spotfare.game.parameters import DECLARED, Parameters
from spotfare.model.common.records import Calibration, GameRecords, Today
from spotfare.model.common.tables import read_tables
from spotfare.model.inputs.arguments import check_never_pay, checked_parameters
from spotfare.model.on_sites.data import SiteData, minutes_in, stored_site_data
from spotfare.model.on_sites.placement import SitePlacement
from spotfare.sites.rows import Rows

_FORMAT = "spotfare-game"
FORMAT_VERSION = 2
"""Format 2 stores the parameters by name, and has a digest of game.json itself."""
_ABOUT = "game.json"
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _NetworkFacts(BaseModel):
    date: dt.date | None
    timezone: str | None
    currency: str | None
    warnings: tuple[str, ...]
    walk_metres: float
    walk_kmh: float


class _About(BaseModel):
    """What game.json says of the game, beside its format and the digests."""

    parameters: dict[str, float | None]
    median: _Positive | None
    todays_effort: _Positive | None
    todays_productivity: _Positive | None
    todays_prices: tuple[_Positive, _Positive] | None = None
    todays_probability: list[float] | None = None
    """Each site's, if today's checks are planned."""
    network: _NetworkFacts
    window: tuple[int, int] | None
    window_minutes: _Positive
    notes: list[str]
    left_out: dict[str, list[Any]]


def write_records(records: GameRecords[SiteData], path: StrPath) -> None:
    if Path(path).is_dir():
        raise SpotfareError(f"{path} is a folder. Give a file's name to save the game as.")
    if records.parameters.response is not None:
        raise SpotfareError(
            "A saved game holds no code, so it cannot hold a response of your own. Save "
            "game.replace(spread=1), and give it your response again after loading."
        )
    with tempfile.TemporaryDirectory() as scratch:
        _write_parts(records.data, Path(scratch))
        parts = {file.name: file.read_bytes() for file in sorted(Path(scratch).iterdir())}
    about = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        **json.loads(json.dumps(_about(records).model_dump(), default=str)),
        "sha256": _digests(parts),
    }
    about["digest"] = digest_of_json(about)
    with atomic(path) as scratch_file, zipfile.ZipFile(scratch_file, "w") as archive:
        archive.writestr(_ABOUT, json.dumps(about, indent=1))
        for name, content in parts.items():
            archive.writestr(name, content, zipfile.ZIP_DEFLATED, compresslevel=1)


def read_records(path: StrPath, threads: int) -> GameRecords[SiteData]:
    stored, parts = _read_archive(path)
    try:
        about = _About.model_validate(_as_format_2(stored))
        parameters = checked_parameters(
            Parameters(), about.parameters, SiteData.highest_productivity
        )
    except (KeyError, TypeError, ValueError, ZeroDivisionError, SpotfareError):
        raise _changed(path, _ABOUT) from None
    tables = read_tables(parts)
    network_parts = replace(tables.network.parts, window=about.window)
    network = replace(tables.network, parts=network_parts, **dict(about.network))
    left_out = pd.DataFrame(about.left_out)
    tables = replace(tables, network=network, left_out=left_out, notes=about.notes)
    data = stored_site_data(parts, tables, about.window_minutes, threads)
    calibration = None
    if about.median:
        today = None
        if about.todays_effort:
            effort = about.todays_effort
            prices = about.todays_prices or (parameters.ticket, parameters.fine)
            planned = None
            if about.todays_probability:
                probability = np.array(about.todays_probability)
                planned = SitePlacement.of_strategy(probability, effort, data.places)
            today = Today(effort, about.todays_productivity or 1.0, data, *prices, planned)
        calibration = Calibration(about.median, today)
    records = GameRecords(data, parameters, calibration)
    check_never_pay(records.measured)
    return records


def _about(records: GameRecords[SiteData]) -> _About:
    tables = records.data.tables
    today = records.today
    return _About(
        parameters={name: getattr(records.parameters, name) for name in DECLARED},
        median=records.calibration.median if records.calibration else None,
        todays_effort=today.effort if today else None,
        todays_productivity=today.productivity if today else None,
        todays_prices=(today.ticket, today.fine) if today else None,
        todays_probability=today.planned.probability.tolist() if today and today.planned else None,
        network=_NetworkFacts.model_validate(tables.network, from_attributes=True),
        window=tables.network.parts.window,
        window_minutes=records.data.window_minutes,
        notes=tables.notes,
        left_out={str(column): cells for column, cells in tables.left_out.to_dict("list").items()},
    )


def _as_format_2(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had three `terms`, and then perhaps a key for each later parameter."""
    if stored["format_version"] > 1:
        return stored
    minutes = minutes_in(stored.get("window"))
    most_checked = stored.get("most_checked")
    parameters = {
        **stored["terms"],
        "never_pay": stored.get("never_pay"),
        "productivity": stored.get("productivity"),
        "passengers_per_minute": most_checked / minutes if most_checked else None,
    }
    absent = {"window": None, "todays_productivity": None}
    return absent | stored | {"parameters": parameters, "window_minutes": minutes}


def _write_parts(data: SiteData, folder: Path) -> None:
    tables = data.tables
    for name, table in tables.network.tables().items():
        write_frame(folder / f"{name}.parquet", table)
    demand = tables.types
    if demand.index.inferred_type.startswith("mixed") and demand.index.nlevels == 1:
        demand = demand.set_axis(demand.index.map(str))  # Parquet has one type per column
    demand.assign(opportunists=data.measured.opportunists).to_parquet(folder / "demand.parquet")
    write_frame(folder / "sites.parquet", tables.sites.stored())
    tables.paths.write(folder / "paths.parquet")
    for name, rows in (("rows", data.measured.rows), ("quickest", data.measured.quickest)):
        assert isinstance(rows, Rows)
        rows.write(folder / f"{name}.bin")


def _read_archive(path: StrPath) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return game.json, and the other parts by their stems, each checked against its digest."""
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        about = json.loads(parts.pop(_ABOUT))
        if about["format"] != _FORMAT:
            raise ValueError(f"its format is {about['format']!r}")
        version = about["format_version"]
        is_later = version > FORMAT_VERSION
        listed = dict(about.get("sha256", {}))
    except Exception as error:  # zipfile and zlib have no one exception for damage
        raise SpotfareError(
            f"{path} is damaged, or is no game from Game.save ({type(error).__name__}: {error})."
        ) from None
    if is_later:
        raise SpotfareError(
            f"{path} is a game of format {version}, and this release reads formats up to "
            f"{FORMAT_VERSION}. Upgrade spotfare."
        )
    is_sealed = version > 1 or "digest" in about
    if is_sealed and about.pop("digest", None) != digest_of_json(about):
        raise _changed(path, _ABOUT)
    found = _digests(parts)
    if changed := sorted(name for name in {*found, *listed} if found.get(name) != listed.get(name)):
        raise _changed(path, changed[-1] if listed else _ABOUT)
    return about, {Path(name).stem: part for name, part in parts.items()}


def _digests(parts: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}


def _changed(path: StrPath, part: str) -> SpotfareError:
    advice = "Save it again."
    if part == _ABOUT:
        advice += " For other parameters, load the game as it was saved, and call its `replace`."
    return SpotfareError(f"{path} is damaged: {part} is missing or changed. {advice}")
