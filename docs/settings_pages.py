"""Write all that repeats the settings' classes: config.yaml, the schemas and the manual's tables.

`make settings` runs this, and a test checks that it would change nothing.
"""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from spotfare._io.settings import Section, default_in_words, fields_of
from spotfare.model.inputs.parameter_settings import PARAMETER_KEYS
from spotfare.model.inputs.settings import Reading
from spotfare.planning.settings import PlanSettings
from spotfare.planning.settings.options import FLAGS
from spotfare.planning.summary import Gain, PatrolFacts, Summary, Today
from spotfare.planning.week.summary import WeekSummary
from spotfare.study.settings import Experiment, StudySettings

ROOT = Path(__file__).parents[1]
HEADER = """\
# yaml-language-server: $schema=study.schema.json
# The paper's study, with every setting at its default. `make settings` writes this file.
"""
SPANS = ("window", "hours", "days", "dates")
"""These are held as tuples, and typed as `06:00-14:00` or `mon-fri`."""
TABLE = re.compile(r"(<!-- settings: (\w+) -->\n).*?(<!-- end -->)", re.S)


def description(field: FieldInfo) -> str:
    assert field.description, "every setting needs a docstring"
    return " ".join(field.description.split())


def in_order(fields: dict[str, FieldInfo]) -> dict[str, FieldInfo]:
    """A game's parameters are added to a class's end, and belong beside the spread."""
    if "spread" not in fields:
        return fields
    place = {key: at for at, key in enumerate(fields)}
    place |= {key: place["spread"] for key in PARAMETER_KEYS if key in fields}
    return {key: fields[key] for key in sorted(fields, key=place.get)}


def yaml_lines(section: type[Section], indent: str = "") -> Iterator[str]:
    for name, field in in_order(section.model_fields).items():
        if not indent:
            yield ""
        if isinstance(field.default, Section):
            yield f"{indent}{name}:"
            yield from yaml_lines(type(field.default), indent + "  ")
        else:
            comment = {"initial_indent": f"{indent}# ", "subsequent_indent": f"{indent}# "}
            yield from textwrap.wrap(description(field), 100, **comment)
            yield f"{indent}{name}: {default_in_words(field)}"


def table(fields: dict[str, FieldInfo], with_options: bool) -> str:
    rows = [["Key", "Option", "Default", "Meaning"], ["---"] * 4]
    for key, field in in_order(fields).items():
        is_empty = field.default is None or field.default in ([], {})
        default = "" if is_empty else f"`{default_in_words(field)}`"
        rows.append(
            [f"`{key}`", f"`{FLAGS[key]}`" if key in FLAGS else "", default, description(field)]
        )
    shown = rows if with_options else [[key, *rest] for key, _, *rest in rows]
    return "".join(f"| {' | '.join(row)} |\n" for row in shown)


def summary_table(part: type[BaseModel], heading: str) -> str:
    """Return a row for each docstring, with the keys that share it."""
    rows = [[heading, "Meaning"], ["---"] * 2, *summary_rows(part)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def summary_rows(part: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    keys = []
    for name, field in part.model_fields.items():
        inner = part_in(field.annotation) if name != "patrol" else None  # it has a page of its own
        names = [] if inner is None else list(inner.__annotations__)
        is_described = inner in (Today, Gain)
        keys.append(f"{name} ({', '.join(names)})" if names and not is_described else name)
        if field.description:
            yield [prefix + ", ".join(keys), description(field)]
            keys = []
        if is_described:
            keys = []
            yield from summary_rows(inner, f"In {name}: ")
    assert not keys, f"{keys} need a docstring"


def part_in(annotation: Any) -> Any:
    """Return the record that a field holds, or holds a list of, if any."""
    if annotation is not PlanSettings and hasattr(annotation, "model_fields"):
        return annotation
    if is_dataclass(annotation):
        return annotation
    return next(filter(None, map(part_in, get_args(annotation))), None)


def tables() -> dict[str, str]:
    """Return the manual's tables, by the names that their markers give."""
    of_plans = fields_of(PlanSettings)
    reading = {f"demand.{key}": field for key, field in fields_of(Reading).items()}
    patrol = {key: field for key, field in of_plans.items() if key.startswith("patrol.")}
    others = {key: field for key, field in of_plans.items() if key not in reading | patrol}
    return {
        "experiment": table(fields_of(Experiment), with_options=False),
        "plan": table(others, with_options=True),
        "summary": summary_table(Summary, "In `summary.json`"),
        "patrol_summary": summary_table(PatrolFacts, "Under `patrol` in `summary.json`"),
        "week_summary": summary_table(WeekSummary, "In a week's `summary.json`"),
        "patrol": table(patrol, with_options=True),
        "reading": table(reading, with_options=True),
    }


def schema(section: type[Section]) -> str:
    """Editors should also accept dotted keys, and the other spellings that spotfare reads."""
    whole = section.model_json_schema()
    for part in (whole, *whole["$defs"].values()):
        part["patternProperties"] = {r"\.": {}}
        for name, field in part.get("properties", {}).items():
            widen(name, field)
    return json.dumps(whole, indent=1) + "\n"


def widen(name: str, field: dict[str, Any]) -> None:
    """A list may be its one item, a name may be a number, and a span may be one text."""
    if name in SPANS and "anyOf" in field:
        field["anyOf"].append({"type": "string"})
    if field.get("type") == "array" and ("items" in field or name in SPANS):
        item = field.pop("items", None)
        if name in SPANS:
            item = {"type": "string"}
        limits = {key: field.pop(key) for key in ("minItems", "maxItems") if key in field}
        field.pop("prefixItems", None)
        del field["type"]
        field["anyOf"] = [item, {"type": "array", "items": item, **limits}]
    for option in field.get("anyOf", [field]):
        if option.get("type") == "string" and "enum" not in option:
            option["type"] = ["string", "number"]


def generated() -> dict[Path, str]:
    """Return what each file should hold."""
    files = {
        ROOT / "config/config.yaml": HEADER + "\n".join(yaml_lines(StudySettings)) + "\n",
        ROOT / "config/study.schema.json": schema(StudySettings),
        ROOT / "config/plan.schema.json": schema(PlanSettings),
    }
    by_name = tables()
    for page in sorted((ROOT / "docs").glob("*.md")):
        text = page.read_text("utf-8")
        files[page] = TABLE.sub(lambda found: f"{found[1]}\n{by_name[found[2]]}\n{found[3]}", text)
    return files


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content, "utf-8")
