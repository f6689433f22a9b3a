"""A draft as the files of a plan."""

from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._files import write_json, write_text
from spotfare._pages.plan import plan_report
from spotfare._parquet import write_frame
from spotfare._plan.make import Draft
from spotfare._plan.store import STAMP
from spotfare._text.spreadsheet import write_csv

_ADDED = ["probability", "days_per_month"]


def write_plan(draft: Draft, folder: Path) -> None:
    network, times, travellers = draft.agency.network, draft.agency.times, draft.travellers
    tables = {
        "stops": network.stops,
        "links": network.links,
        "feed_stops": draft.agency.feed_stops,
        "minutes": times.minutes,
        "dwell": times.dwell,
        "transfers": times.transfers,
        "demand": draft.demand,
        "optimised_demand": travellers.optimised.demand,
        "sites": draft.sites.drop(columns=_ADDED),
        "strategy": draft.sites[["site", "probability"]],
        "simulation": draft.simulation,
        "teams": draft.curve,
    }
    for name, table in tables.items():
        write_frame(folder / f"{name}.parquet", table)
    travellers.reported.paths.write(folder / "paths.parquet")
    draft.schedule.write(folder / "schedule.parquet")
    used = draft.sites.loc[draft.sites["probability"] > 0]
    used = used.sort_values("probability", ascending=False, kind="stable")
    listed = used[["site", "name", "lines", *_ADDED, "lat", "lon"]]
    write_csv(folder / "strategy.csv", listed.round(6))
    write_csv(folder / "unused_demand.csv", travellers.left_out)
    write_json(folder / "strategy.geojson", _geojson(draft, used))
    write_text(folder / "report.html", plan_report(draft, used))
    write_json(folder / "summary.json", STAMP | draft.summary)


def _geojson(draft: Draft, used: pd.DataFrame) -> dict[str, Any]:
    network = draft.agency.network
    segments = network.stops[["lon", "lat"]].to_numpy().round(6)[network.edges]
    features = []
    for site in used.to_dict("records"):
        lines = segments[site["edges"]].tolist()
        geometry = {"type": "MultiLineString", "coordinates": lines}
        if draft.summary["settings"]["sites"]["type"] == "edge":
            geometry = {"type": "LineString", "coordinates": lines[0]}
        properties = {key: site[key] for key in ("site", "name", "lines", *_ADDED, "exposure")}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}
