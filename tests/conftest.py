import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import random
import secrets
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
import scipy.stats  # noqa: F401  Importing it draws without a seed, which no test may.
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers
from packaging.requirements import Requirement

import feeds
import spotfare

# With so many modules loaded, collecting garbage as often as usual takes a tenth of the time.
gc.set_threshold(50_000)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    phases=[Phase.generate] if os.environ.get("NO_SHRINKING") else list(Phase),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws numbers that it finds in whichever of our modules are imported by then.
providers._get_local_constants = lambda: providers._local_constants


def pytest_collection_modifyitems(items):
    """Long files go first, so that no core waits for them at the end. `Folder` runs Snakemake."""
    long = ("manual", "month", "pairs", "spread", "stored", "week", "whole_week", "zones")
    names = {f"test_{name}" for name in long}
    items.sort(key=lambda item: item.path.stem not in names and "Folder" not in vars(item.module))


@pytest.fixture(autouse=True)
def nothing_by_chance(monkeypatch):
    """New keys come from a seed, and a draw that has none fails the test."""
    default_rng = np.random.default_rng

    def seeded_only(seed=None):
        assert seed is not None, "this draw needs a seed"
        return default_rng(seed)

    monkeypatch.setattr(np.random, "default_rng", seeded_only)
    monkeypatch.setattr(secrets, "token_bytes", random.Random(0).randbytes)


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return feeds.write(tmp_path_factory.mktemp("town") / "town.zip", feeds.town())


@pytest.fixture(scope="session")
def plan(town):
    """Two teams in a town whose stop names are hard on spreadsheets and pages."""
    return spotfare.make_plan(town, teams=2, settings={"fares.fine": 12})


@pytest.fixture
def plan_folder(plan, tmp_path):
    plan.save(tmp_path / "plan")
    return tmp_path / "plan"


@pytest.fixture
def cli(capsys):
    """Run the command in this process; gives its status and all that it printed."""
    from spotfare._cli.main import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def bare_python(tmp_path_factory):
    """A Python that has spotfare's required packages alone, as after a fresh `pip install`."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    waiting = list(project["dependencies"])
    seen = set()
    while waiting:
        needed = Requirement(waiting.pop())
        if needed.name in seen or (needed.marker and not needed.marker.evaluate({"extra": ""})):
            continue
        seen.add(needed.name)
        package = metadata.distribution(needed.name)
        waiting += package.requires or []
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(package.locate_file(top))
    return folder / "bin/python"


@pytest.fixture(autouse=True, scope="module")
def _own_import_path():
    """Importing a user's module adds its folder to the path, and two files have a `mine`."""
    before = list(sys.path)
    yield
    sys.path[:] = before
