"""The installed package, and the rules that its source keeps."""

import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest

import spotfare
import toys
from spotfare._kernels import cache
from spotfare.model.inputs.catalogue import BUILT_IN
from studies import ROOT

SOURCE = ROOT / "src/spotfare"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that the wheel is installed in."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


def run(python, *arguments, site, cwd, **env):
    env = os.environ | {"PYTHONPATH": str(site), **env}
    result = subprocess.run([python, *arguments], cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_a_wheel_carries_the_workflow(bare_python, site, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "mine.yaml").write_text("Teams: [4]\n", encoding="utf-16")
    call = ["-m", "spotfare", "study", "--quick", "--configfile", "../mine.yaml", "-n"]
    said = run(bare_python, *call, site=site, cwd=tmp_path / "empty")
    assert "site/spotfare/_workflow/resources/berlin" in said
    assert "results/instances/1/district/n4/schedule.parquet" in said
    assert "instances/2" not in said


@pytest.mark.slow
def test_the_manuals_example_runs_from_a_wheel_that_cannot_be_written_to(
    bare_python, site, town, tmp_path
):
    """With every site type, schedule method and kind of id. Files block every cache but one."""
    manual = (ROOT / "docs/python.md").read_text().partition("## Plans and rosters")[0]
    example, *others = re.findall(r"```python\n(.*?)```", manual, re.S)
    assert "sf.Edges(checks=4)" in example
    assert 'schedule("column_generation")' in example
    script = f"""
import itertools, numpy, pandas, spotfare
assert spotfare.__file__.startswith({str(site)!r})
kinds = ("Edges", "Districts", "Stations")
methods = ("column_generation", "decomposition", "systematic")
for ids, sites, method in itertools.product(("int", "str"), kinds, methods):
    names = {{n: pandas.read_pickle(f"{{n}}-{{ids}}") for n in ("stops", "links", "demand")}}
    names["my_probabilities"] = numpy.full(13 if sites == "Edges" else 12, 0.1)
    code = {example!r}.replace("sf.Edges(", f"sf.{{sites}}(")
    code = code.replace('("column_generation")', f"({{method!r}})")
    exec(code, names)
    schedule, strategy = names["schedule"], names["strategy"]
    assert schedule.method == method and schedule.relaxed_revenue >= strategy.bound * (1 - 1e-4)
    print(sites, method, strategy.revenue, schedule.generated)
names["feed"] = {str(town)!r}
for code in {others!r}:
    exec(code, names)
"""
    with zipfile.ZipFile(ROOT / "tests/stored/release-8d52696.zip") as archive:
        archive.extractall(tmp_path)
    for ids in (int, str):
        for name, table in zip(("stops", "links", "demand"), toys.town_tables(ids), strict=True):
            table.to_pickle(tmp_path / f"{name}-{ids.__name__}")
    shutil.rmtree(site / "spotfare/_kernels/__pycache__", ignore_errors=True)
    (site / "spotfare/_kernels/__pycache__").touch()
    (tmp_path / "home").touch()
    places = {"HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home", "TMPDIR": tmp_path}
    env = {name: str(place) for name, place in places.items()} | {"NUMBA_CACHE_DIR": ""}
    lines = run(bare_python, "-c", script, site=site, cwd=tmp_path, **env).splitlines()
    assert len(set(lines)) == 9
    assert lines[:9] == lines[9:]


@pytest.mark.slow
def test_compiled_kernels_do_not_outlive_an_edit_to_what_they_share(tmp_path):
    shutil.copytree(SOURCE, tmp_path / "spotfare", ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import numpy as np
from spotfare._kernels import part, passes
zero, one = np.array([0, 0], np.uint32), np.array([0, 1], np.uint32)
rows = part.Part(
    step_start=one, step_sites=zero[:1], block_nodes=2 * one, block_types=one, parent=zero,
    step=zero, types=one[1:], type_rows=one, row_node=zero[:1],
)
out = np.full(2, 9.0)
passes.least(rows._replace(row_node=one[1:], types=zero[:1]), np.array([0.25]), out)
print(out.tolist(), sum(passes.least.stats.cache_hits.values()))
"""

    def least():
        return run(sys.executable, "-B", "-c", script, site=tmp_path, cwd=tmp_path).strip()

    assert [least(), least()] == ["[0.25, 9.0] 0", "[0.25, 9.0] 1"]
    shared = tmp_path / "spotfare/_kernels/part.py"
    text = shared.read_text().replace("    row_node: Array\n", "")
    shared.write_text(
        text.replace("    parent: Array\n", "    row_node: Array\n    parent: Array\n")
    )
    assert least() == "[0.25, 9.0] 0"


def test_the_public_names():
    released = {"Plan", "SpotfareError", "load_plan", "make_plan", "make_roster", "save_roster"}
    model = {"Network", "Game", "Strategy", "Schedule", "plotting"}
    sites = {"Edges", "Districts", "Stations", "Site", "SiteType"}
    later = {"PatrolGame", "Patrols", "Shift", "Rules", "TeamSearch", "Response", "Objective"}
    later |= {"load_game", "load_study", "Study", "Experiment"}
    later |= {"Evader", "Score", "Zones", "design_districts", "Gains", "gains"}
    assert set(spotfare.__all__) == released | model | sites | later
    manual = (ROOT / "docs/api.rst").read_text()
    assert all(getattr(spotfare, name).__doc__ and name in manual for name in spotfare.__all__)


def test_a_cells_job_imports_neither_pandas_nor_a_solver_it_does_not_use():
    stages = ", ".join(f"spotfare.study.stages.{s}" for s in ("strategy", "schedule", "simulation"))
    code = f"import sys, {stages}; print(*sys.modules)"
    loaded = run(sys.executable, "-c", code, site=ROOT / "src", cwd=ROOT).split()
    assert "numba" in loaded
    assert not {"pandas", "gurobipy", "pydantic", "scipy.optimize"} & set(loaded)


def branches_on_site_types(code):
    """The lines on which a built-in site type's name or class is compared with something."""
    classes = {address.partition(":")[2] for address in BUILT_IN.values()}
    spelt = {*map(repr, BUILT_IN), *classes}
    for node in ast.walk(ast.parse(code)):
        compared = []
        if isinstance(node, ast.Compare):
            compared = [node.left, *node.comparators]
        elif isinstance(node, ast.MatchValue):
            compared = [node.value]
        elif isinstance(node, ast.Call) and re.search(
            r"(isinstance|index|isin|startswith|endswith)$", ast.unparse(node.func)
        ):
            compared = [getattr(node.func, "value", None), *node.args]
        items = [item for side in compared for item in getattr(side, "elts", [side])]
        if any(ast.unparse(item).rpartition(".")[2] in spelt for item in items if item):
            yield node.lineno


def test_only_the_sites_package_knows_site_types_apart():
    caught = "a == 'edge'\nb in ('x', 'district')\nisinstance(c, Stations)\nd['edge'] >= 0"
    caught += "\nstation == 1\ntype(e) is spotfare.Edges"
    assert sorted(branches_on_site_types(caught)) == [1, 2, 3, 6]
    for file in SOURCE.rglob("*.py"):
        if not file.is_relative_to(SOURCE / "sites"):
            assert not list(branches_on_site_types(file.read_text())), file
    name = "|".join(BUILT_IN)
    for file in [*SOURCE.glob("*/templates/*"), *ROOT.glob("workflow/rules/*")]:
        assert not re.search(rf"""(==|!=|\bin) *[\[(]?["']({name})\b""", file.read_text()), file


def test_no_shared_code_asks_whether_a_plan_is_a_patrol():
    asks = re.compile(
        r"""\b(if|elif|while|and|or|not|isinstance\(.*,) (not )?[\w.\[("']*patrol"""
        r"""|(==|!=) ["']?patrol|["']patrol["'] (not )?in |(?<!model\.)on_patrol|is_patrol""",
        re.I,
    )
    caught = ['if "patrol" in summary:', "{% if patrol %}", "x == PATROL", "isinstance(x, Patrols)"]
    assert all(map(asks.search, caught))
    shared = [*SOURCE.rglob("*.py"), *SOURCE.glob("*/templates/*")]
    shared = [file for file in shared if SOURCE / "study" not in file.parents]  # it makes no plans
    shared.remove(SOURCE / "planning/settings/week.py")  # a week is made of patrols alone
    for file in (file for file in shared if "patrol" not in str(file.relative_to(SOURCE))):
        code = re.sub(r'""".*?"""', "", file.read_text(), flags=re.S)
        code = code.replace("if self.patrol != Shift()", "")  # the settings of that name
        assert not asks.search(code), file


def test_the_kernel_cache_passes_over_a_place_too_long_for_windows(monkeypatch, tmp_path):
    kept = cache.cache_folder()
    names = [len(str(file)) - len(str(kept)) for file in kept.rglob("*.nbc")]
    assert 80 < max(names) + len(".tmp.0123456789abcdef") <= cache.LONGEST_NAME
    long = tmp_path / ("x" * 110)
    monkeypatch.setattr(cache, "_places", lambda: [long, tmp_path])
    assert cache.cache_folder.__wrapped__().parent == long
    monkeypatch.setattr(cache, "_LONGEST_PATH", len(str(tmp_path)) + 100 + cache.LONGEST_NAME)
    assert cache.cache_folder.__wrapped__().parent == tmp_path


def test_a_study_on_windows_says_to_use_wsl(cli, monkeypatch):
    monkeypatch.setattr("spotfare._cli.study.os", SimpleNamespace(name="nt"))
    status, said = cli("study", "--quick")
    assert (status, "run it in WSL" in said) == (2, True)


@pytest.mark.parametrize("version", ["3.10", "3.14"])
def test_make_says_which_pythons_it_supports(tmp_path, version):
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "python").write_text(f"#!/bin/sh\necho {version}\n")
    (tmp_path / "python").chmod(0o755)
    call = ["make", ".venv/bin/python", "PYTHON=./python"]
    result = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 2
    assert f"is Python {version}, and the pinned packages have wheels for 3.11" in result.stderr
