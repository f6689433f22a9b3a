"""Following a page of the manual as its reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.S)
_SAVED_AS = re.compile(r"Save this as `([\w.]+)`:$")
_DRY_RUNS = f"""
pip() {{ (cd '{ROOT}' && python -m pip "$@" --dry-run --no-deps --no-build-isolation --quiet); }}
make() {{ command make -C '{ROOT}' -n "$@"; }}
spotfare() {{
    if [ "$*" = "study --cores 8" ]; then set -- "$@" -n --quiet rules; fi
    python -m spotfare "$@"
}}
"""
"""Installing, the tests and the whole study are only tried."""


class Block(NamedTuple):
    before: str
    """The line of prose above it."""
    language: str
    text: str


def blocks(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text("utf-8"))]


def follow(page, folder):
    """Run a page's blocks in turn. Yield each block of output, with what was really printed."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    said = ""
    for block in blocks(page):
        if name := _SAVED_AS.search(block.before):
            (folder / name[1]).write_text(block.text)
        elif block.language == "text":
            yield block.text, said
        else:
            call = {
                "python": [sys.executable, "-c", f"{block.text}import os; print(os.getcwd())"],
                "sh": ["bash", "-ec", f"{_DRY_RUNS}{block.text}pwd"],
            }[block.language]
            done = subprocess.run(call, cwd=folder, env=env, capture_output=True, text=True)
            assert done.returncode == 0, f"{block.text}\n{done.stdout}\n{done.stderr}"
            said, _, last_folder = done.stdout.rstrip("\n").rpartition("\n")
            folder = Path(last_folder)
