"""Ways to place the teams of an experiment's cell: the built-in ones, and a user's own."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spotfare._errors import SpotfareError, suggestion
from spotfare._io.words import count
from spotfare.model.inputs.catalogue import imported, is_address

_Method = Callable[[Any, int, np.random.Generator], Any]
OBJECTIVES = ("revenue", "exact_revenue", "evasion")
_BASELINES: dict[str, _Method] = {
    "ridership": lambda game, teams, _: game.by_ridership(teams),
    "ridership_per_length": lambda game, teams, _: game.by_ridership(teams, per_length=True),
    "uniform": lambda game, teams, _: game.uniform(teams),
}


def checked_method(given: object) -> str:
    """Return a built-in name in lower case, or the address of a user's function."""
    name = str(given).strip()
    if is_address(name):
        return name
    if isinstance(given, Mapping):
        raise SpotfareError("write your own method as module:function, with no space in it.")
    known = [*OBJECTIVES, *_BASELINES]
    if name.lower() not in known:
        hint = suggestion(name, known)
        raise SpotfareError(
            f"there is no method '{name}'. {hint} Give your own as module:function."
        )
    return name.lower()


def checked_objective(given: object) -> str:
    """Return a built-in objective's name in lower case, or the address of a user's class."""
    name = str(given).strip()
    if is_address(name) or name.lower() in OBJECTIVES:
        return checked_method(name)
    raise SpotfareError(
        f"should be {', '.join(map(repr, OBJECTIVES))} or a class of your own as module:Class, "
        f"not {given!r}."
    )


def checked_address(given: object) -> str:
    if not is_address(name := str(given).strip()):
        raise SpotfareError(f"should be a class of your own as module:Class, not {given!r}.")
    return name


def own_method(address: str) -> Any:
    """Import a user's function or `Objective`, and check that a function can be called as one."""
    found = imported(address, "method", _is_method)
    try:
        if inspect.isfunction(found):
            inspect.signature(found).bind_partial("game", "teams", "rng")
    except TypeError:
        raise SpotfareError(f"The method {address} should take (game, teams, rng).") from None
    return found


def _is_method(thing: Any) -> bool:
    return inspect.isfunction(thing) or (inspect.isclass(thing) and hasattr(thing, "loss"))


def own_response(address: str) -> Any:
    """Import a user's class of `Response`."""
    found = imported(address, "response", inspect.isclass)
    try:
        inspect.signature(found).bind()
    except TypeError:
        raise SpotfareError(f"The response {address} should need no arguments.") from None
    return found


def own_objective(address: str, method_options: Mapping[str, Any]) -> Any:
    kind = own_method(address)
    if not inspect.isclass(kind):
        raise SpotfareError(
            f"The objective {address} should be a class that inherits from spotfare.Objective. A "
            "function goes under an experiment's methods."
        )
    return kind(**options_for(address, method_options))


def options_for(address: str, method_options: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the options that a user's method takes. Settings have them in lower case."""
    found = own_method(address)
    is_class = inspect.isclass(found)
    first = () if is_class else ("game", "teams", "rng")
    # A protocol's own constructor takes anything, and does nothing with it.
    is_plain = is_class and getattr(found.__init__, "__module__", "typing") == "typing"
    signature = inspect.Signature() if is_plain else inspect.signature(found)
    named = {name.lower(): name for name in list(signature.parameters)[len(first) :]}
    takes_any = any(own.kind is own.VAR_KEYWORD for own in signature.parameters.values())
    options = {
        named.get(key, key): value
        for key, value in method_options.items()
        if key in named or takes_any
    }
    try:
        signature.bind(*first, **options)
    except TypeError as error:
        wanted = "" if is_class else "take (game, teams, rng), and "
        raise SpotfareError(
            f"The method {address} should {wanted}get any other arguments from method_options: "
            f"{error}."
        ) from None
    return options


def method_of(name: str, options: Mapping[str, Any], method_options: Mapping[str, Any]) -> _Method:
    """Return any method as a function of (game, teams, rng). `options` are the solver's."""
    if name in _BASELINES:
        return _BASELINES[name]
    if name in OBJECTIVES:
        return lambda game, teams, _: game.solve(teams, name, **options)
    found = own_method(name)
    if inspect.isclass(found):
        objective = own_objective(name, method_options)
        return _checked(name, lambda game, teams, _: game.solve(teams, objective, **options))
    return _checked(name, partial(found, **options_for(name, method_options)))


def _place(error: BaseException) -> str:
    """Return the last line that ran in the file of a user's method, which `_checked` has called."""
    _, *frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    if not own or Path(own[0].filename).is_relative_to(Path(__file__).parents[1]):
        return ""
    return f" in {Path(own[-1].filename).name}, line {own[-1].lineno}"


def _checked(name: str, function: _Method) -> _Method:
    """Whatever a user's method returns is scored afresh, in the cell's own game."""

    def place(game: Any, teams: int, stream: np.random.Generator) -> Any:
        try:
            found = function(game, teams, stream)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            raise SpotfareError(f"The method {name} raised {error!r}{_place(error)}.") from None
        try:
            if hasattr(type(game), "hops") and not hasattr(type(found), "scores"):
                raise SpotfareError("on patrol it should return Patrols, as game.evaluate does.")
            if getattr(found, "teams", 0) > teams:
                raise SpotfareError(f"it has {count(found.teams, 'team')}.")
            return game.evaluate(found, teams)
        except SpotfareError as error:
            raise SpotfareError(
                f"The method {name} gave no strategy for {count(teams, 'team')}: {error}"
            ) from None

    return place
