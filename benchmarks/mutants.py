"""Put deliberate errors into a copy of the code, one at a time, and list those that tests miss.

The errors are a seeded sample of all the small changes below. Some survivors change no result, as
when a tuning constant moves or a tie goes the other way. Each of the others needs a test.
"""

import argparse
import ast
import copy
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODEL = ["worked_example", "library", "open_model", "spread", "relaxation", "evasion_objective"]
SCHEDULE = ["worked_example", "schedule", "generation", "library", "open_model"]
PATROLS = ["patrol_game", "patrols", "stored"]
FEEDS = ["feed", "damage", "archives", "network", "paths", "tables"]
RIDERSHIP = ["demand", "ridership", "ridership_forms", "columns", "estimate"]
PLANS = ["plan", "plan_spread", "forecast", "idle", "pairs", "week"]
PARTS = {
    "model": {
        "game/*.py": [*MODEL, "sites"],
        "model/common/*.py": [*MODEL, "records", "tables", "plan_spread", "evaders", "forecast"],
        "model/on_sites/[dgp]*.py": [*MODEL, "records", "forecast", "evaders"],
        "model/on_sites/s[ot][lr]*.py": MODEL,
    },
    "schedules": {"model/on_sites/schedule.py": SCHEDULE, "schedule/[gmprs]*.py": SCHEDULE},
    "networks": {
        "network/*.py": FEEDS,
        "network/gtfs/*.py": FEEDS,
        "network/demand/**/*.py": [*RIDERSHIP, "reader"],
        "_io/reader/*.py": [*RIDERSHIP, "reader", "review"],
    },
    "rosters": {"planning/roster/*.py": ["roster", "stored"]},
    "patrols": {"patrols/*.py": PATROLS, "model/on_patrol/*.py": [*PATROLS, "records"]},
    "patrol_plans": {
        "planning/*/patrols.py": ["patrols", *PLANS],
        "planning/week/*.py": ["week", "whole_week"],
        "planning/roster/patrols/*.py": ["patrols", "week", "stored"],
    },
    "strategies": {"strategy/*.py": [*MODEL, "patrol_game"]},
    "kernels": {
        "_kernels/walks.py": PATROLS,
        "_kernels/rides.py": ["shortcuts"],
        "_kernels/ways.py": ["shortcuts"],
        "_kernels/condense.py": ["shortcuts"],
        "_kernels/small_algebra.py": ["shortcuts"],
        "_kernels/journeys.py": PATROLS,
        "_kernels/curved.py": ["spread"],
        "_kernels/response.py": ["spread"],
        "_kernels/batches.py": ["schedule", "spread"],
        "_kernels/smoothed.py": ["sites", "generation", "relaxation"],
        "_kernels/passes.py": ["sites", "relaxation"],
    },
}
"""Each part's files, with the tests that should notice an error in them."""
SLOW = "not examples and not forked and not results_folder and not study"
SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
NAMES = {"min": "max", "minimum": "maximum", "any": "all", "argmin": "argmax", "sum": "mean"}
NAMES |= {"max": "min", "maximum": "minimum", "passengers": "opportunists", "ticket": "fine"}


def changed(node: ast.AST) -> ast.AST | None:
    """The node with one error in it, if it is of a kind that can have one."""
    new = copy.deepcopy(node)
    match new:
        case ast.BinOp(op=op) | ast.BoolOp(op=op) if type(op) in SWAPS:
            new.op = SWAPS[type(op)]()
        case ast.Compare(ops=[op, *_]) if type(op) in SWAPS:
            new.ops[0] = SWAPS[type(op)]()
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in NAMES:
            new.attr = NAMES[name]
        case ast.Constant(value=int() | float() as value):
            new.value = not value if isinstance(value, bool) else value + 1
        case ast.UnaryOp(op=ast.USub() | ast.Not()):
            return new.operand
        case _:
            return None
    return new


def mutants(file: Path) -> Iterator[tuple[str, bytes]]:
    """A description, and the file's new content, for each change within a function's body."""
    lines = file.read_bytes().splitlines(keepends=True)
    functions = [n for n in ast.walk(ast.parse(b"".join(lines))) if isinstance(n, ast.FunctionDef)]
    for node in dict.fromkeys(n for f in functions for part in f.body for n in ast.walk(part)):
        if new := changed(node):
            before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
            rest = lines[node.end_lineno - 1][node.end_col_offset :]
            after = rest + b"".join(lines[node.end_lineno :])
            words = f"{node.lineno}: {ast.unparse(node)} -> {ast.unparse(new)}"
            yield words, before + f"({ast.unparse(new)})".encode() + after


def passes(source: Path, tests: list[str], seconds: float | None = 300) -> bool:
    """An error that makes the tests hang is noticed too."""
    files = [f"tests/test_{name}.py" for name in tests]
    call = [sys.executable, "-B", "-m", "pytest", "-xq", "-p", "no:cacheprovider", "-k", SLOW]
    env = os.environ | {"PYTHONPATH": str(source), "NO_SHRINKING": "1", "EXAMPLES": "10"}
    try:
        run = subprocess.run(
            [*call, *files], cwd=ROOT, env=env, capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return False
    return run.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10, help="errors per part (10)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--only", type=int, nargs="+", help="numbers from an earlier run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "spotfare"
        shutil.copytree(ROOT / "src/spotfare", package, ignore=shutil.ignore_patterns("*.pyc"))
        needed = {name for part in options.parts for some in PARTS[part].values() for name in some}
        if not passes(package.parent, sorted(needed), seconds=None):
            raise SystemExit("The tests fail without any error put in.")
        drawn = []
        for part in options.parts:
            every = [
                (file, tests, *mutant)
                for pattern, tests in PARTS[part].items()
                for file in sorted(package.glob(pattern))
                for mutant in mutants(file)
            ]
            drawn += random.Random(options.seed).sample(every, options.count)
        sample = dict(enumerate(drawn))
        for number in options.only or sample:
            file, tests, words, content = sample[number]
            original = file.read_bytes()
            file.write_bytes(content)
            verdict = "SURVIVED" if passes(package.parent, tests) else "noticed"
            file.write_bytes(original)
            print(f"{number:3} {verdict:8} {file.relative_to(package)}:{words}", flush=True)


if __name__ == "__main__":
    main()
