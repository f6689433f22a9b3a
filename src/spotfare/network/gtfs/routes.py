"""The feed's lines, and which of them the user chose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.ids import Lookup
from spotfare._io.problems import listing
from spotfare.network.gtfs.archive import Archive
from spotfare.network.gtfs.losses import NO_BUSES, ON_DEMAND
from spotfare.network.gtfs.modes import mode_of
from spotfare.network.gtfs.tables import REQUIRED, Ids, Table

_ON_DEMAND = 715
"""The extended route type of demand-responsive buses."""


def read_routes(archive: Archive, modes: Sequence[str], agencies: Sequence[str]) -> pd.DataFrame:
    """One row per route: route_id, line, title, timezone, fault, and whether it is chosen.

    A faulty route counts as chosen if it may be, so that its trips count as lost.
    """
    names = ["agency_id", "route_short_name", "route_long_name"]
    table = Table(archive, "routes.txt", REQUIRED["routes.txt"], names)
    table.one_row_per("route_id", ["route_type", "agency_id"])
    kinds = table.numbers("route_type")
    doubtful = ~table.sound
    table.spoil((kinds == _ON_DEMAND) & ("bus" in modes), ON_DEMAND, outcome=NO_BUSES)
    routes = _with_agencies(archive, table.rows.assign(mode=[mode_of(kind) for kind in kinds]))
    chosen = _of_agencies(archive, routes, agencies)
    present = sorted(set(routes["mode"][chosen]))
    chosen &= routes["mode"].isin(modes) | doubtful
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
    line = line.where(~shared, line + " (" + agency + ")")
    mixed = routes["mode"].where(chosen & table.sound).groupby(line).transform("nunique") > 1
    line = line.where(~mixed, line + " (" + routes["mode"] + ")")
    title = routes["route_long_name"].where(routes["route_long_name"] != "", routes["route_id"])
    return routes.assign(line=line, title=title, chosen=chosen).reset_index(drop=True)


def _with_agencies(archive: Archive, routes: pd.DataFrame) -> pd.DataFrame:
    columns = ["agency_id", "agency_name", "agency_timezone"]
    table = Table(archive, "agency.txt", [], columns)
    table.rows = table.rows.drop_duplicates()
    again = table["agency_id"].duplicated()
    fault = f"agency_id {listing(table['agency_id'][again])} is given twice, with other details."
    table.warn(again, fault, "The first row is used.")
    known = table.rows.loc[~again].reset_index(drop=True)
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
