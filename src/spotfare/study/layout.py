"""A checked study: where each stage's results live, and what its jobs need."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from spotfare._errors import SpotfareError
from spotfare._io.files import read_json, write_json
from spotfare._io.settings import checked, read_yaml
from spotfare._memory import Workload, give_memory_back, refuse_if_too_large
from spotfare.sites.catalogue import label
from spotfare.study.dependencies import BUILDS_ON, all_settings, own_settings
from spotfare.study.fingerprint import content_digest, site_type_digest, stage_digest
from spotfare.study.settings import StudySettings, scenario_settings
from spotfare.study.site_types import site_types_by_label

BASE = "results"
_FOLDERS = {
    "network": "network",
    **dict.fromkeys(("times", "demand", "paths"), "instances/{instance}"),
    "sites": "instances/{instance}/{site_type}",
}
_CELL = "instances/{instance}/{site_type}/n{teams}"
_STUDY_PATH_LINKS = 15e6  # the paper's study, where a second thread would only wait for start-up


class Study:
    """Roots are the folders of the base study and of its scenarios."""

    def __init__(
        self, home: Path, overrides: Mapping[str, Any], cache_folder: Path, imported: bool = False
    ) -> None:
        """`home` holds the workflow. A config/config.yaml in the working folder overrides its.

        If the study is `imported` as a module, that file belongs to another workflow.
        """
        self._home = home
        self._cache_folder = cache_folder
        self._imported = imported  # a module's `prefix` would move relative paths
        files = [
            folder / "config/config.yaml" for folder in ([home] if imported else [home, Path()])
        ]
        base = checked(StudySettings, *(read_yaml(f) for f in files if f.exists()), overrides)
        self.scenarios = {f"{BASE}/scenarios/{name}": name for name in base.scenarios}
        self.settings = {BASE: base} | {
            root: scenario_settings(base, name, base.scenarios[name])
            for root, name in self.scenarios.items()
        }
        self.base = base
        self.site_types = site_types_by_label(self.settings.values())
        self._configs = {root: s.model_dump(mode="json") for root, s in self.settings.items()}
        self._owner = cache(self._find_owner)
        self._content_digest = cache(content_digest)
        self.built: dict[str, Any] = {}
        """Per root, the network if it had to be built to be measured."""
        self._workloads = {root: self._measure(root) for root in self.settings}

    def inputs(self, root: str) -> dict[str, Path]:
        """The user's files that the network is built from, by the names that its stage expects."""
        network = self.settings[root].network
        given = {"network.feed": network.feed}
        if network.stops and network.links:
            given = {"network.stops": network.stops, "network.links": network.links}
        files = {key.removeprefix("network."): self._find(key, path) for key, path in given.items()}
        if demand := self.settings[root].demand.file:
            files["demand"] = self._find("demand.file", demand)
            if stop_ids := self.settings[root].demand.stop_ids:
                files["stop_ids"] = self._find("demand.stop_ids", stop_ids)
        return files

    def own_settings(self, stage: str, wildcards: Mapping[str, Any]) -> dict[str, Any]:
        """With a digest in place of each thing that a setting only names."""
        root = wildcards["root"]
        site_type = self.site_types.get(wildcards.get("site_type", ""), "")
        settings = own_settings(stage, self._configs[root], site_type)
        if stage == "network":
            digests = {name: self._content_digest(f) for name, f in self.inputs(root).items()}
            if "demand" in digests:
                own = {"file": digests.pop("demand"), "stop_ids": digests.pop("stop_ids", None)}
                settings["demand"] |= own
            settings |= digests
        if stage == "sites":
            settings["code"] = site_type_digest(site_type)
        return settings

    def file(self, stage: str, name: str, wildcards: Mapping[str, Any]) -> str:
        """A stage's file, under the first root that has the same settings up to that stage."""
        root = self._owner(stage, wildcards["root"], wildcards.get("site_type", ""))
        return f"{root}/{_FOLDERS.get(stage, _CELL).format(**wildcards)}/{name}"

    def cells(self, root: str = BASE, teams: list[int] | None = None) -> Iterator[dict[str, Any]]:
        s = self.settings[root]
        for instance, name, count in product(s.instances, s.site_types, teams or s.teams):
            yield {"root": root, "instance": instance, "site_type": label(name), "teams": count}

    def files(self, stage: str, name: str, root: str = BASE) -> list[str]:
        return list(dict.fromkeys(self.file(stage, name, cell) for cell in self.cells(root)))

    def threads(self, root: str) -> int:
        return max(1, min(8, int(self._workloads[root].path_links / _STUDY_PATH_LINKS / 2)))

    def megabytes(self, stage: str, root: str) -> int:
        if stage in ("strategy", "comparison") and self.settings[root].solver.method == "whole_lp":
            stage = "whole_lp"
        elif stage not in _FOLDERS:
            stage = "cell"
        return self._workloads[root].megabytes(stage)

    def minutes(self, stage: str, root: str) -> int:
        """At least five times what was measured, in whole minutes."""
        settings = self.settings[root]
        size = self._workloads[root].path_links / _STUDY_PATH_LINKS
        days = settings.simulation.days * settings.simulation.replications
        usual = {"strategy": 1.0, "comparison": 2.0, "simulation": days / 1500}.get(stage, 0.5)
        if stage in ("strategy", "comparison") and settings.solver.method == "whole_lp":
            usual = 120
        return math.ceil(0.5 + usual * size)

    def check_memory(self, available_mb: int) -> None:
        for root, stage in product(self.settings, BUILDS_ON):
            load = self._workloads[root]
            lp = self.settings[root].solver.method == "whole_lp"
            refuse_if_too_large(
                f"A {stage} job of {root}/ ({load.types:,} passenger types, k = {load.k})",
                self.megabytes(stage, root),
                available_mb,
                "Lower network.radius_km or paths.k, "
                + ("set solver.method to structured, " if lp else "")
                + "or run on a cluster.",
            )

    def _find(self, key: str, given: str) -> Path:
        """A relative path is looked up in the working folder, then beside the workflow."""
        path = Path(given).expanduser()
        for candidate in (path, self._home / path):
            if candidate.exists():
                return candidate.absolute() if self._imported else candidate
        wanted = "a GTFS zip or folder" if key == "network.feed" else "a CSV, xlsx or Parquet file"
        raise SpotfareError(f"{key}: {path} does not exist. Give {wanted}.")

    def _find_owner(self, stage: str, root: str, site_label: str) -> str:
        site_type = self.site_types.get(site_label, "")
        wanted = all_settings(stage, self._configs[root], site_type)
        return next(
            r for r, c in self._configs.items() if all_settings(stage, c, site_type) == wanted
        )

    def _measure(self, root: str) -> Workload:
        """Build the network once before any job, which finds a bad feed, date or table at once."""
        settings = self.own_settings("network", {"root": root})
        key = hashlib.sha256(json.dumps([settings, stage_digest("network")]).encode()).hexdigest()
        cached = self._cache_folder / f"{key[:16]}.json"
        try:
            facts = read_json(cached)
        except (OSError, ValueError):
            from spotfare.study.network import build_network

            self.built[root] = build_network(self.inputs(root), settings)
            facts = self.built[root][-1]
            give_memory_back()
            with suppress(OSError):
                write_json(cached, facts)
        k = self.settings[root].paths.k
        return Workload(facts["passenger_types"], k, facts["links_per_path"])
