"""Each stage's own settings, and the stage that it builds on.

A stage reruns when its own settings change. A scenario shares a stage whose settings, and those
of every stage before it, are the same.
"""

from typing import Any

BUILDS_ON: dict[str, tuple[str, ...]] = {
    "network": (),
    "times": ("network",),
    "demand": ("network",),
    "paths": ("times",),
    "sites": ("paths",),
    "strategy": ("sites", "demand"),
    "schedule": ("strategy",),
    "simulation": ("schedule",),
    "comparison": ("sites", "demand"),
}


def own_settings(stage: str, config: dict[str, Any], site_type: str = "") -> dict[str, Any]:
    seed, fares, solver = {"seed": config["seed"]}, config["fares"], config["solver"]
    match stage:
        case "network" | "paths":
            return dict(config[stage])
        case "times":
            return {**seed, **config["travel"]}
        case "demand":
            return {**seed, **config["demand"]}
        case "sites":
            sites = config["sites"]
            reach = sites["district_minutes"] if site_type == "district" else 0
            counted = sites["buses_counted"][site_type]
            return {**seed, **sites, "district_minutes": reach, "buses_counted": counted}
        case "strategy":
            margin = config["margin"] if config["objective"] == "evasion" else 0
            choice = {**solver, "objective": config["objective"], "margin": margin}
            return {"fares": fares, "choice": choice}
        case "schedule":
            return {
                "fares": fares,
                "tolerance": solver["tolerance"],
                "objective": config["objective"],
            }
        case "simulation":
            return {**seed, "fares": fares, **config["simulation"]}
        case "comparison":
            draws = {key: config["comparison"][key] for key in ("days", "replications")}
            return {**seed, "fares": fares, "solver": solver, "margin": config["margin"], **draws}
    raise KeyError(stage)


def all_settings(stage: str, config: dict[str, Any], site_type: str = "") -> list[Any]:
    earlier = [all_settings(before, config, site_type) for before in BUILDS_ON[stage]]
    return [own_settings(stage, config, site_type), *earlier]
