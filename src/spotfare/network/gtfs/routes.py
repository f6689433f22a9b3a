"""The feed's lines, and which of them the user chose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.ids import Lookup
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.modes import mode_of
from spotfare.network.gtfs.tables import Ids, Table


def read_routes(archive: Archive, modes: Sequence[str], agencies: Sequence[str]) -> pd.DataFrame:
    """One row per route: route_id, line, timezone, and whether it is chosen."""
    names = ["agency_id", "route_short_name", "route_long_name"]
    table = Table(archive, "routes.txt", ["route_id", "route_type"], names)
    routes = table.rows.assign(mode=[mode_of(kind) for kind in table.numbers("route_type")])
    routes = _with_agencies(archive, routes.drop_duplicates("route_id"))
    chosen = _of_agencies(archive, routes, agencies)
    present = sorted(set(routes["mode"][chosen]))
    chosen &= routes["mode"].isin(modes)
    if not chosen.any():
        raise SpotfareError(
            f"{archive.path} has no {' or '.join(modes)} routes. Its modes are: "
            f"{', '.join(present)}. Choose among them with --modes (network.modes in a study)."
        )
    line = routes["route_short_name"]
    for fallback in ("route_long_name", "route_id"):
        line = line.where(line != "", routes[fallback])
    shared = routes["agency_id"].where(chosen).groupby(line).transform("nunique") > 1
    namesakes = routes.groupby("agency_name")["agency_id"].transform("nunique") > 1
    agency = routes["agency_name"].where(~namesakes, routes["agency_id"])
    return routes.assign(line=line.where(~shared, line + " (" + agency + ")"), chosen=chosen)


def _with_agencies(archive: Archive, routes: pd.DataFrame) -> pd.DataFrame:
    columns = ["agency_id", "agency_name", "agency_timezone"]
    known = Table(archive, "agency.txt", [], columns, needed=False).rows
    known = known.drop_duplicates("agency_id").reset_index(drop=True)
    at = Ids(known["agency_id"], archive).positions(routes["agency_id"])
    found = known.reindex(np.zeros_like(at) if len(known) == 1 else at).set_axis(routes.index)
    return routes.assign(
        agency_id=found["agency_id"].fillna(routes["agency_id"]),
        agency_name=found["agency_name"].fillna(routes["agency_id"]),
        timezone=known["agency_timezone"].iloc[0] if len(known) else "",
    )


def _of_agencies(
    archive: Archive, routes: pd.DataFrame, agencies: Sequence[str]
) -> "pd.Series[bool]":
    chosen = pd.Series(not agencies, index=routes.index)
    lookup = Lookup(
        (label, i) for key in ("agency_id", "agency_name") for i, label in enumerate(routes[key])
    )
    for agency in agencies:
        if not (matches := lookup.find(agency)):
            known = ", ".join(sorted(set(routes["agency_name"])))
            raise SpotfareError(f"{archive.path} has no agency '{agency}'. It has: {known}.")
        chosen.iloc[matches] = True
    return chosen
