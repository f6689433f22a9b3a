"""The manual as a site: `make docs`. Its source is the repository, so that links work in both."""

from typing import Any

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

import spotfare

project = "spotfare"
release = spotfare.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*", "docs/*/*", "resources/README.md"]
exclude_patterns = [".*", "results", "site"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
autodoc_preserve_defaults = False
autodoc_default_options = {"members": True}

html_theme = "furo"
html_title = f"spotfare {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["theme/static"]
html_css_files = ["manual.css"]
html_extra_path = ["theme/index.html"]

_HIDDEN_COLON = "\ue000"
_VALUES = ("attribute", "property", "data")


def _hide_colons(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon would take all before a colon in a value's first line for its type."""
    if what in _VALUES and lines and not lines[0].startswith(":"):
        lines[0] = lines[0].replace(":", _HIDDEN_COLON)


def _show_colons(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = [line.replace(_HIDDEN_COLON, ":") for line in lines]
    if any(line.startswith(":type:") for line in lines):
        getLogger(__name__).warning("A part of the docstring of %s is taken for its type.", name)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _hide_colons, priority=400)  # napoleon's is 500
    app.connect("autodoc-process-docstring", _show_colons, priority=600)
