"""Where to place fare inspection teams on a bus network, differently each day.

The names here are the whole public interface; docs/python.md shows them in use. They are imported
on first use, because every job of a study imports this package and few need them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spotfare._errors import SpotfareError

if TYPE_CHECKING:
    from spotfare._plan.api import Plan, load_plan, make_plan
    from spotfare._roster.api import make_roster
    from spotfare._roster.export import save_roster

__version__ = "0.1.0"
__all__ = ["Plan", "SpotfareError", "load_plan", "make_plan", "make_roster", "save_roster"]

_HOMES = {
    "Plan": "_plan.api",
    "load_plan": "_plan.api",
    "make_plan": "_plan.api",
    "make_roster": "_roster.api",
    "save_roster": "_roster.export",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spotfare' has no attribute '{name}'")
    return getattr(import_module(f"spotfare.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
