"""A finished experiment, whose cells can be opened again."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spotfare._errors import SpotfareError
from spotfare._io.arguments import whole
from spotfare.model.on_sites.stored import read_placing, read_strategy
from spotfare.study.experiments.cells import cells_of
from spotfare.study.experiments.design import design_of
from spotfare.study.experiments.tables import KEY, read_table
from spotfare.study.folders import Folders
from spotfare.study.games import game_of, scores
from spotfare.study.home import workflow_home
from spotfare.study.job import Job
from spotfare.study.methods import OBJECTIVES
from spotfare.study.results_folder import SAME, ResultsFolder
from spotfare.study.settings import typed
from spotfare.study.sources import find, inputs_of


class Experiment:
    """The results of an experiment. `Study.experiment` gives one."""

    name: str
    """Its name in the settings."""
    cells: pd.DataFrame
    """cells.csv: a row per cell, with the columns of docs/results.md."""

    def __init__(self, name: str, results: ResultsFolder, folders: Folders, cores: int) -> None:
        self.name = name
        self._results = results
        self._folders = folders
        self._cores = cores
        self._latest: dict[str, Any] = {}
        design = design_of(folders.base, name)
        self._cells = cells_of(design, folders)
        file = f"results/experiments/{name}/cells.csv"
        with results.reading({"cells": file}) as found:
            self.cells = read_table(found["cells"], design.factors)
        keys = self.cells.reindex(columns=[*design.factors, *KEY])
        if keys.to_dict("records") != [cell["key"] for cell in self._cells]:
            raise SpotfareError(
                f"{found['cells']} does not have the cells of the settings beside it. "
                f"{results.to_remake(file)}"
            )
        for factor in design.factors:
            self.cells[factor] = _as_numbers_if_they_are(self.cells[factor])

    def strategy(self, row: int) -> Any:
        """Return a cell's strategy as it was stored, without solving again.

        Parameters
        ----------
        row
            The cell's index in `cells`.

        Returns
        -------
        Strategy or Patrols
            Its `game` is the cell's. For a row of `evaluate`, that is the game it was scored in.

        Raises
        ------
        SpotfareError
            If a file is missing or damaged, or no longer gives the cell's results.
        """
        if isinstance(row, pd.Series):
            raise SpotfareError("row should be a cell's index in `cells`, such as `row.name`.")
        row = whole("row", row, most=len(self._cells) - 1)
        cell = self._cells[row]
        where = cell["scored_in"]
        folders = self._folders
        stored = {str(name): own for name, own in self.cells.iloc[row].dropna().items()}
        inputs = folders.cell_inputs(where)
        inputs["strategy"] = cell["files"]["strategy"].removesuffix(".json") + ".parquet"
        settings = folders.own_settings("rescoring", where)
        with self._results.reading(inputs) as files:
            job = Job(files | self._feed(where), {}, where, settings, self._cores)
            game = self._game(job)
            method = cell["key"]["method"]
            if (
                method in OBJECTIVES
                and "relaxed_revenue" in stored
                and "rescoring" not in cell["files"]
            ):
                choice = folders.own_settings("strategy", where)["choice"]
                strategy = read_strategy(game, files["strategy"], job.teams, stored, choice)
            else:
                strategy = game.evaluate(read_placing(files["strategy"]), job.teams)
        found = float(scores(strategy, job)["evasion_pct"])
        if not math.isclose(found, stored["evasion_pct"], rel_tol=SAME, abs_tol=1e-9):
            raise SpotfareError(
                f"Row {row} has {stored['evasion_pct']:g}% evasion, but {files['strategy']} now "
                f"gives {found:g}%. A later run with other settings or code may have replaced its "
                f"files. {self._results.to_remake(inputs['strategy'])}"
            )
        return strategy

    def _feed(self, where: Mapping[str, Any]) -> dict[str, Any]:
        """Patrols read the timetable again."""
        if "shift" not in self._folders.configs[where["root"]]:
            return {}
        feed = inputs_of(self._folders.settings[where["root"]])["feed"]
        return {"feed": find(feed, [self._results.folder.parent, Path(), workflow_home()])}

    def _game(self, job: Job) -> Any:
        """The latest game is kept, since rows that follow each other often share it."""
        files = {name: file for name, file in job.input.items() if name != "strategy"}
        settings = {name: own for name, own in job.settings.items() if name != "rescored"}
        key = repr((files, settings, job.teams if settings.get("zones") else None))
        if key not in self._latest:
            self._latest = {key: game_of(job)}
        return self._latest[key]

    def __repr__(self) -> str:
        return f"<Experiment '{self.name}': {len(self.cells):,} cells>"


def _as_numbers_if_they_are(levels: "pd.Series[Any]") -> "pd.Series[Any]":
    """Levels such as 50 and 0.5 become numbers. If any is a name, even 007, all stay text."""
    values = levels.map(typed)
    are_numbers = all(type(value) in (int, float) for value in map(typed, levels.unique()))
    return values if are_numbers else levels
