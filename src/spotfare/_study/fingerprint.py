"""Digests of what Snakemake cannot see change: imported modules, and a feed's content."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def code_digest(script: Path) -> str:
    """Covers the script and every spotfare module that it imports, directly or not."""
    files = sorted(sources(script) - {script})
    if _PACKAGE / "_pages/render.py" in files:
        files += sorted((_PACKAGE / "_pages/templates").iterdir())
    return _digest([script, *files])


def sources(script: Path) -> set[Path]:
    found, waiting = {script}, [script]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return found


def feed_digest(feed: Path) -> str:
    return _digest(sorted(p for p in feed.rglob("*") if p.is_file()) if feed.is_dir() else [feed])


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:16]


@cache
def _imports(file: Path) -> frozenset[Path]:
    names = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    paths = [_PACKAGE.joinpath(*n.split(".")[1:]) for n in names if n.startswith("spotfare.")]
    files = [f for path in paths for f in (path.with_suffix(".py"), path / "__init__.py")]
    return frozenset(f for f in files if f.is_file())
