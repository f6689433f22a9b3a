import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import feeds
import spotfare

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
