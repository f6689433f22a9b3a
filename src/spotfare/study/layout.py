"""A checked study, and what its jobs need: input files, digests, threads, memory and time."""

import hashlib
import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from spotfare._errors import SpotfareError, suggestion
from spotfare._io.files import read_json, write_json, write_text
from spotfare._io.settings import checked
from spotfare._io.yaml_files import as_yaml, read_yaml
from spotfare._memory import Workload, give_memory_back, refuse_if_too_large
from spotfare.model.inputs.catalogue import is_address, label
from spotfare.study.dependencies import BUILDS_ON
from spotfare.study.estimate import estimate
from spotfare.study.experiments.cells import cells_of, searches_of
from spotfare.study.experiments.design import design_of
from spotfare.study.fingerprint import (
    code_digest,
    content_digest,
    method_digest,
    site_type_digest,
    stage_digest,
)
from spotfare.study.folders import BASE, FOLDERS, Folders
from spotfare.study.idle import idle_notes
from spotfare.study.job import PARAMETERS
from spotfare.study.made_with import (
    SETTINGS_FILE,
    Sources,
    adopt_record,
    finished_experiments,
    main_table,
    prepare_record,
    record_folder,
)
from spotfare.study.methods import options_for, own_objective, own_response
from spotfare.study.settings import StudySettings
from spotfare.study.site_types import check_site_types
from spotfare.study.sources import Input, checksum, find, inputs_of, own_code, versions

_TIMES_SLOWER = {"evasion": 3, "whole_lp": 300, "same_checks": 50, "shift": 1000}
"""Some cells take about so many times as long as their stage usually does."""
_DRAWN_WORK = {"shift": 120, "evader": 120, "zones": 300}
"""These add work that hardly shrinks with the paths: sampled passengers, days, and a search."""
_CHOOSING_CELLS = {
    "comparison",
    "instances",
    "teams",
    "site_types",
    "scenarios",
    "experiments",
    "figures",
}
"""These settings change no cell."""
_STUDY_PATH_LINKS = 15e6  # the paper's study, where a second thread would only wait for start-up


class Layout(Folders):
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
        layers = [read_yaml(file) for file in files if file.exists()]
        super().__init__(checked(StudySettings, *layers, overrides))
        self.experiments = {name: design_of(self.base, name) for name in self.base.experiments}
        check_site_types(
            [
                *self.settings.values(),
                *(own for design in self.experiments.values() for own in design.all_settings),
            ]
        )
        self.experiment_cells = {name: cells_of(d, self) for name, d in self.experiments.items()}
        self._compared = {
            label(name): self._comparison(label(name)) for name in self.base.site_types
        }
        self.searches = {
            name: searches_of(design, self)
            for name, design in self.experiments.items()
            if design.given.audit
        }
        self._content_digest = cache(content_digest)
        self._checksum = cache(checksum)
        self.built: dict[str, Any] = {}
        """The networks that had to be built to be measured, by their roots."""
        self._network_facts = cache(self._measure)
        self._workload = cache(self._find_workload)
        self._usable_roots = [
            *self.named_roots,
            *(r for c in self._compared.values() for r in c.values()),
        ]
        for root in self.named_roots:
            self._workload(root)
            _check_own_code(self.settings[root], [self.settings[root].objective])
        self.cannot_run: dict[str, SpotfareError] = {}
        """The experiments that lack an input or some code. They keep no other from running."""
        for name in self.experiments:
            try:
                self._usable_roots += self._checked_roots(name)
            except SpotfareError as error:
                self.cannot_run[name] = error

    def check_can_run(self, experiment: str) -> None:
        if experiment not in self.experiments:
            hint = suggestion(experiment, self.experiments) if self.experiments else ""
            raise SpotfareError(f"The settings have no experiment '{experiment}'. {hint}")
        if experiment in self.cannot_run:
            raise SpotfareError(
                f"The experiment '{experiment}' cannot run. {self.cannot_run[experiment]}"
            )

    def idle_notes(self) -> list[str]:
        """Return a note on each key that was changed to no effect."""
        scenarios = {name: self.settings[root] for root, name in self.scenarios.items()}
        runnable = {n: own for n, own in self.experiments.items() if n not in self.cannot_run}
        return idle_notes(self.base, scenarios, runnable)

    def record(self, parts: Iterable[str | None], remade: Collection[str | None]) -> None:
        """Write what a run is made with, for its experiments and, as None, for the study itself.

        A table that is to be `remade` keeps its old record, until its job adopts the new one.
        """
        write_text(Path(BASE, SETTINGS_FILE), as_yaml(self.base.model_dump(mode="json")))
        for part in parts:
            table = main_table(Path(BASE), part)
            prepare_record(table, self.settings_of(part), self.sources(part))
            if part not in remade or not table.is_file():
                adopt_record(table)

    def notes_on_replacing(self, parts: Collection[str | None]) -> Iterator[str]:
        """Yield a note on each finished part that these ones' stages may overwrite.

        The study and its experiments share the files that follow from the top-level settings.
        """
        results = Path(BASE)
        now = self.base.model_dump(mode="json", exclude=_CHOOSING_CELLS)
        for other in (None, *finished_experiments(results)):
            file = record_folder(results, other) / SETTINGS_FILE
            if not parts or other in parts or not file.is_file():
                continue
            try:
                then = checked(StudySettings, read_yaml(file)).model_dump(mode="json")
            except SpotfareError:  # the next run of that part writes it again
                continue
            if changed := [key for key in now if then[key] != now[key]]:
                whose = "the study" if other is None else f"the experiment '{other}'"
                yield (
                    f"This run may replace cells of {whose}, made with other settings "
                    f"({', '.join(changed)}). Its tables stay, but such a cell can be reopened "
                    "only after it is run again. To keep both, put the change under an "
                    "experiment's `set`, or run in another folder."
                )

    def settings_of(self, experiment: str | None) -> dict[str, Any]:
        """Return the settings that make one experiment, or the study without any."""
        settings = self.base.model_dump(mode="json")
        own = {name: given for name, given in settings["experiments"].items() if name == experiment}
        return settings | {"experiments": own}

    def files_of(self, experiment: str | None) -> tuple[dict[str, Path], dict[str, Path]]:
        """Return the input files by given path, and the user's modules, that an experiment uses."""
        used = [self.settings[root] for root in self.named_roots]
        methods = []
        if experiment is not None:
            used += self.experiments[experiment].all_settings
            methods = self.experiments[experiment].methods
        wanted = {own for settings in used for own in inputs_of(settings).values()}
        return {own.given: self._find(own) for own in sorted(wanted)}, own_code(used, methods)

    def sources(self, experiment: str | None) -> Sources:
        inputs, code = (
            {name: self._checksum(path) for name, path in files.items()}
            for files in self.files_of(experiment)
        )
        return Sources(inputs, code, versions())

    def inputs(self, root: str) -> dict[str, Path]:
        """The user's files that the network is built from, by the names that its stage expects."""
        return {name: self._find(own) for name, own in inputs_of(self.settings[root]).items()}

    def own_settings(self, stage: str, wildcards: Mapping[str, Any]) -> dict[str, Any]:
        """Return a stage's settings, with a digest in place of each thing that one only names."""
        root = wildcards["root"]
        settings = super().own_settings(stage, wildcards)
        if stage == "network":
            digests = {name: self._content_digest(f) for name, f in self.inputs(root).items()}
            if "demand" in digests:
                own = {"file": digests.pop("demand"), "stop_ids": digests.pop("stop_ids", None)}
                settings["demand"] |= own
            settings |= digests
        if stage == "sites":
            settings["code"] = site_type_digest(self.site_types[wildcards["site_type"]])
        if stage == "comparison":
            settings["methods"] = list(self._compared[wildcards["site_type"]])
        code_digests = []
        if stage == "strategy":
            method = settings.get("method") or settings["choice"]["objective"]
            if is_address(method):
                code_digests.append(method_digest(method))
        if response := settings.get(PARAMETERS, {}).get("response"):
            code_digests.append(code_digest(own_response(response)))
        if code_digests:
            settings["own_method"] = "".join(code_digests)
        return settings

    def cell_inputs(self, cell: Mapping[str, Any]) -> dict[str, str]:
        """Patrols read the feed too."""
        files = super().cell_inputs(cell)
        if "shift" in self.configs[cell["root"]]:
            files["feed"] = str(self.inputs(cell["root"])["feed"])
        return files

    def compared(self, name: str, cell: Mapping[str, Any]) -> list[str]:
        """Return a file of each strategy that the `comparison` target sets side by side."""
        roots = self._compared[cell["site_type"]].values()
        return [self.file("strategy", name, {**cell, "root": root}) for root in roots]

    def network_facts(self, experiment: str) -> list[str]:
        """Return the file that describes each of an experiment's networks."""
        cells = self.experiment_cells[experiment]
        return list(dict.fromkeys(f"{cell['network']}/network/facts.json" for cell in cells))

    def described(self, experiment: str) -> dict[str, Any]:
        """Return the settings that an experiment's report lists."""
        given = self.base.experiments[experiment].model_dump(mode="json", exclude_defaults=True)
        study = self.base.model_dump(mode="json", exclude={"experiments", "scenarios"})
        return {"name": experiment, "experiment": given, "study": study}

    def audited(self, experiment: str) -> dict[str, Any]:
        """Return the searches, and the combinations that the paper's values can be held against."""
        varied = ("paths.k", "sites.district_minutes")  # the audit asks how much they matter
        levels = self.experiments[experiment].levels
        return {
            "scored": [level.names for level, _ in levels if level.settings.fits_the_paper(varied)],
            "searches": self.searches[experiment],
        }

    def estimate(self, jobs: Iterable[tuple[str, str | None]], cores: int | None) -> str:
        """Return a sentence on the cost of some jobs, each given as its stage and root."""
        return estimate(((stage, self._work(stage, root)) for stage, root in jobs), cores)

    def threads(self, root: str) -> int:
        return max(1, min(8, int(self._size(root) / 2)))

    def megabytes(self, stage: str, root: str) -> int:
        config = self.configs[root]
        if stage in ("strategy", "method") and config["solver"]["method"] == "whole_lp":
            stage = "whole_lp"
        elif stage in ("method", "rescoring", "comparison"):  # these may read the paths
            stage = "plan" if "shift" in config else "sites"
        elif stage not in FOLDERS or stage == "team_search":
            stage = "cell"
        return self._workload(root).megabytes(stage)

    def minutes(self, stage: str, root: str) -> int:
        """Return at least five times what was measured, in whole minutes."""
        simulation = self.settings[root].simulation
        days = simulation.days * simulation.replications
        usual = {
            "strategy": 1.0,
            "team_search": 10.0,
            "comparison": 2.0,
            "simulation": days / 1500,
        }.get(stage, 0.5)
        work = self._work(stage, root)
        if stage in ("method", "rescoring"):  # their usual jobs take a tenth of a strategy's time
            work = self._size(root) + work / 10
        return math.ceil(0.5 + usual * work)

    def check_memory(self, available_mb: int) -> None:
        for root, stage in product(self._usable_roots, BUILDS_ON):
            load = self._workload(root)
            lp = self.settings[root].solver.method == "whole_lp"
            whose = f"{root}/" if root in self.named_roots else "an experiment"
            refuse_if_too_large(
                f"A {stage} job of {whose} ({load.types:,} passenger types, k = {load.k})",
                self.megabytes(stage, root),
                available_mb,
                "Lower network.radius_km or paths.k, "
                + ("set solver.method to structured, " if lp else "")
                + "or run on a cluster.",
            )

    def _size(self, root: str) -> float:
        return self._workload(root).path_links / _STUDY_PATH_LINKS

    def _work(self, stage: str, root: str | None) -> float:
        """Return a job's work, in units of the same stage's in the paper's study."""
        if root is None:
            return 0.0
        config = self.configs[root]
        slower = 1.0
        if stage == "strategy" and (config["spread"] or config["objective"] != "revenue"):
            slower = _TIMES_SLOWER["evasion"]
        if stage == "strategy" and config["solver"]["method"] == "whole_lp":
            slower = _TIMES_SLOWER["whole_lp"]
        if stage in ("method", "rescoring") and config.keys() & {"shift", "same_checks"}:
            slower = _TIMES_SLOWER["shift" if "shift" in config else "same_checks"]
        if stage not in ("method", "rescoring"):
            return slower * self._size(root)
        drawn = sum(work for key, work in _DRAWN_WORK.items() if config.get(key))
        return slower * self._size(root) + drawn

    def _checked_roots(self, experiment: str) -> list[str]:
        """Return an experiment's roots, once its inputs and its own code are known to be sound."""
        design = self.experiments[experiment]
        for settings in design.all_settings:
            _check_own_code(settings, design.methods)
        cells = self.experiment_cells[experiment]
        roots = list(dict.fromkeys(cell["scored_in"]["root"] for cell in cells))
        for root in roots:
            self._workload(root)
        return roots

    def _comparison(self, site_label: str) -> dict[str, str]:
        """Return the root of each method of the `comparison` target. A spread needs no margin."""
        base = self.base
        methods = {
            name: (base, name)
            for name in ("revenue", "evasion_no_margin", "evasion", "ridership", "uniform")
        }
        methods["evasion_no_margin"] = (base.model_copy(update={"margin": 0.0}), "evasion")
        if base.spread:
            del methods["evasion_no_margin"]
        return {name: self.variant(s, site_label, method) for name, (s, method) in methods.items()}

    def _find(self, wanted: Input) -> Path:
        """A relative path is looked up in the working folder, then beside the workflow."""
        path = find(wanted, [Path(), self._home])
        return path.absolute() if self._imported else path

    def _find_workload(self, root: str) -> Workload:
        facts = self._network_facts(self.owner("network", root, ""))
        return Workload(
            facts["passenger_types"], self.settings[root].paths.k, facts["links_per_path"]
        )

    def _measure(self, root: str) -> Any:
        """Build the network once before any job, which finds a bad feed, date or table at once."""
        settings = self.own_settings("network", {"root": root})
        key = hashlib.sha256(json.dumps([settings, stage_digest("network")]).encode()).hexdigest()
        cached = self._cache_folder / f"{key[:16]}.json"
        try:
            facts = read_json(cached)
        except (OSError, ValueError):
            from spotfare.model.instances.network import build_network

            self.built[root] = build_network(self.inputs(root), settings)
            facts = self.built[root][-1]
            give_memory_back()
            with suppress(OSError):
                write_json(cached, facts)
        return facts


def _check_own_code(settings: StudySettings, methods: Iterable[str]) -> None:
    """Refuse code of the user's that cannot be imported, or called as the settings would."""
    if settings.response:
        own_response(settings.response)
    if is_address(settings.objective):
        own_objective(settings.objective, settings.method_options)
    for method in filter(is_address, methods):
        options_for(method, settings.method_options)
