"""One zip with all that a referee needs to check some results, and to make them again."""

import shlex
import zipfile
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from spotfare._errors import SpotfareError
from spotfare._io.files import atomic
from spotfare._io.pages import render
from spotfare._io.yaml_files import as_yaml
from spotfare.study import made_with
from spotfare.study.damage import is_cut_short
from spotfare.study.folders import BASE
from spotfare.study.home import workflow_home
from spotfare.study.layout import Layout
from spotfare.study.results_folder import ResultsFolder
from spotfare.study.settings import StudySettings
from spotfare.study.sources import checksum

_PUBLISHED = "published"
"""The tables do not lie under results/, so that a run in the unpacked folder makes them anew."""
_ENDINGS = (".csv", ".md", ".tex", ".pdf", ".svg", ".png", ".html")
_PATH_KEYS = ("feed", "stops", "links", "file", "stop_ids")
"""The last parts of the keys that name an input."""


@dataclass(frozen=True)
class _Part:
    """The study, or one experiment."""

    experiment: str | None
    settings: dict[str, Any]
    inputs: dict[str, Path]
    """By the path that the settings give."""
    code: dict[str, Path]
    versions: dict[str, str]
    is_verified: bool
    """Whether the run recorded its checksums, so that the files are known to be those it read."""

    @property
    def settings_name(self) -> str:
        return "study.yaml" if self.experiment is None else f"experiment-{self.experiment}.yaml"

    @property
    def command(self) -> str:
        target = "" if self.experiment is None else " experiments"
        return f"spotfare study{target} --configfile {shlex.quote(self.settings_name)}"


def write_bundle(results: Path, out: Path) -> list[str]:
    """Pack a folder of results. Return a note for each part whose files could not be verified."""
    results = results.resolve()
    names: list[str | None] = [*made_with.finished_experiments(results)]
    if made_with.main_table(results, None).is_file():
        names.insert(0, None)
    if not names:
        raise SpotfareError(
            f"{results} has neither tables/summary.csv nor an experiment's cells.csv. Name the "
            "folder `results` of a finished run."
        )
    with chdir(results.parent):  # the settings' paths and the user's modules start there
        parts = [_part(results, name) for name in names]
    given = dict.fromkeys(path for part in parts for path in part.inputs)
    places = {path: _place_of(path, number) for number, path in enumerate(given, 1)}
    files: dict[str, Path] = {}
    for part in parts:
        files |= part.code
        for path, found in part.inputs.items():
            files |= _with_contents(places[path], found)
    sums = "".join(f"{checksum(file)}  {name}\n" for name, file in sorted(files.items()))
    files |= dict(_tables(results, names))
    with atomic(out) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as bundle:
        readme = render("spotfare.study", "bundle.md", parts=parts, published=_PUBLISHED)
        bundle.writestr("README.md", readme)
        bundle.writestr("SHA256SUMS", sums)
        bundle.writestr("requirements.txt", _requirements(parts[-1].versions))
        for part in parts:
            bundle.writestr(part.settings_name, as_yaml(_with_paths(part.settings, places)))
        for name, file in files.items():
            bundle.write(file, name)
    return [
        f"The run of {part.settings_name} recorded no checksums, so the bundle has today's inputs, "
        "code and versions. Run it again to be sure that they are the same."
        for part in parts
        if not part.is_verified
    ]


def _part(results: Path, experiment: str | None) -> _Part:
    """Refuse a file that has changed since the run, as it might give other results."""
    table = made_with.main_table(results, experiment)
    if is_cut_short(table):
        remake = ResultsFolder(results, made_with.settings_file(results, experiment)).to_remake
        file = Path(BASE, table.relative_to(results))
        raise SpotfareError(f"{table} is damaged or cut short. {remake(str(file))}")
    settings = made_with.recorded_settings(results, experiment)
    layout = Layout(workflow_home(), settings, Path(".snakemake/spotfare"), imported=True)
    if experiment is not None:
        layout.check_can_run(experiment)
    now = layout.sources(experiment)
    then = made_with.recorded_sources(results, experiment)
    if then:
        was = then.inputs | then.code
        if changed := [
            name for name, own in (now.inputs | now.code).items() if was.get(name) != own
        ]:
            raise SpotfareError(
                f"{changed[0]} has changed since {table} was made. Restore it, or run the same "
                "command again, and then make the bundle."
            )
    inputs, code = layout.files_of(experiment)
    versions = (then or now).versions
    return _Part(experiment, layout.settings_of(experiment), inputs, code, versions, bool(then))


def _place_of(given: str, number: int) -> str:
    """Each input has a folder of its own, since two may have one name.

    The study's own feed keeps its path, by which a run knows that it can be set beside the paper.
    """
    if given == StudySettings().network.feed:
        return given
    return f"inputs/{number}/{Path(given).resolve().name}"


def _with_contents(name: str, path: Path) -> dict[str, Path]:
    if not path.is_dir():
        return {name: path}
    files = (file for file in sorted(path.rglob("*")) if file.is_file())
    return {str(PurePosixPath(name, *file.relative_to(path).parts)): file for file in files}


def _with_paths(settings: Any, places: dict[str, str], key: str = "") -> Any:
    """Return the settings with each input's path as it is in the bundle.

    An experiment's level that is named by a path keeps that name, so that its tables stay the same.
    """
    is_path = key.lower().rpartition(".")[2] in _PATH_KEYS
    if isinstance(settings, dict):
        return {
            name: _with_paths(own, places, key if is_path else name)
            for name, own in settings.items()
        }
    if isinstance(settings, list) and is_path:
        return {str(path): places.get(str(path), path) for path in settings}
    return places.get(str(settings), settings) if is_path else settings


def _tables(results: Path, names: list[str | None]) -> Iterator[tuple[str, Path]]:
    folders = [made_with.record_folder(results, name) for name in names]
    if None in names:
        folders += [results / "figures", *results.glob("scenarios/*/tables")]
    files = [file for folder in folders for file in sorted(folder.rglob("[!.]*"))]
    if None in names:
        files.append(results / "report.html")
    for file in files:
        if file.is_file() and file.suffix in _ENDINGS:
            yield f"{_PUBLISHED}/{file.relative_to(results).as_posix()}", file


def _requirements(versions: dict[str, str]) -> str:
    own = ("python", "spotfare", "spotfare source")
    lines = [f"# {name} {versions[name]}" for name in own if name in versions]
    lines += [f"{name}=={version}" for name, version in versions.items() if name not in own]
    return "\n".join([*lines, ""])
