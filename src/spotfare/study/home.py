"""Where the workflow's own files are: its Snakefile, configuration, profiles and feed."""

from pathlib import Path


def workflow_home() -> Path:
    """A wheel carries the workflow. An editable install finds it in the checkout."""
    package = Path(__file__).resolve().parents[1]
    packed = package / "_workflow"
    return packed if (packed / "Snakefile").exists() else package.parents[1]
