"""The site types that a study names, checked before any job."""

from collections.abc import Iterable

from spotfare._errors import SpotfareError, suggestion
from spotfare.sites.catalogue import BUILT_IN, label, make_site_type
from spotfare.study.settings import StudySettings


def site_types_by_label(studies: Iterable[StudySettings]) -> dict[str, str]:
    """Every site type that can have a folder of results. A user's own is made once, as a check."""
    names = {name: name for name in BUILT_IN}
    with_options = set[str]()
    for settings in studies:
        with_options |= settings.sites.options.keys()
        for name in settings.site_types:
            same_folder = (n for n in names.values() if label(n).lower() == label(name).lower())
            if (other := next(same_folder, name)) != name:
                raise SpotfareError(
                    f"Bad settings: site_types: {name} and {other} would share a folder of "
                    "results. Rename the class."
                )
            names[label(name)] = name
            if name not in BUILT_IN:
                make_site_type(name, settings.sites.options.get(label(name).lower(), {}))
    own = {key.lower() for key in names.keys() - BUILT_IN.keys()}
    for key in with_options - own:
        hint = suggestion(key, own) if own else "Only a class of your own takes options."
        raise SpotfareError(f"Bad settings: sites.options: site_types has no class '{key}'. {hint}")
    return names
