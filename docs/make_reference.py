"""Prints reference.md from the schema: python docs/make_reference.py > docs/reference.md"""

import json

from glvsim.experiment.claims import Claim
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.grid import Range
from glvsim.experiment.json_schema import section_schema
from glvsim.experiment.kinds import ENSEMBLES, MODELS, RULES
from glvsim.experiment.options import Options
from glvsim.experiment.predictions import FORMULAS
from glvsim.experiment.studies import OFFERS

BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def allowed(schema):
    if "anyOf" in schema:
        return allowed(schema["anyOf"][0]) + ", or a list" * (schema["anyOf"][-1].get("type") == "array")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{choice}`" for choice in schema.get("enum", [schema.get("const")]))
    kind = {"string": "text", "object": "mapping", "boolean": "true or false"}.get(schema["type"], schema["type"])
    return " ".join(
        [kind, ", ".join(f"{sign} {schema[key]:g}" for key, sign in BOUNDS.items() if key in schema)]
    ).strip()


def table(section, skipped=()):
    rows = []
    for key, schema in section_schema(section)["properties"].items():
        default = "" if schema.get("default") in (None, "", [], {}) else f"`{json.dumps(schema['default'])}`"
        if key not in skipped:
            rows.append(f"| `{key}` | {allowed(schema)} | {default.replace(chr(34), '')} | {schema['description']} |")
    return ["| Key | Values | Default | Meaning |", "| --- | --- | --- | --- |", *rows, ""] if rows else []


def entries(title, kinds):
    yield from [f"## {title}", "", "Each takes `kind`, and a `name` to label it.", ""]
    for section in dict.fromkeys(kinds.values()):
        names = ", ".join(f"`{kind}`" for kind in kinds if kinds[kind] is section)
        yield from [f"### {names}", "", section.__doc__, "", *table(section, ("kind", "name"))]


def measures():
    yield from ["## Measures", ""]
    for title, study in (("The equilibrium and spectrum studies", "equilibrium"), ("The assembly study", "assembly")):
        yield from [f"### {title}", "", "| Measure | Variables |", "| --- | --- |"]
        for name, variables in OFFERS[study].measures.items():
            listed = (
                f"`{each.name}{''.join(f'[{axis}]' for axis in each.dimensions)}`: {each.long_name}"
                for each in variables
            )
            yield f"| `{name}` | {'<br>'.join(listed)} |"
        yield ""


def lines():
    yield from [
        "# Config reference",
        "",
        "Made from the schema by `make reference`. See also [configs](configs.md).",
        "",
    ]
    yield from ["## Top level", "", "Beside `grid`, `ensemble`, `model`, `growth_rates`, `figures` and `claims`:", ""]
    yield from [*table(Options), "## Ranges on the grid", "", *table(Range)]
    for title, kinds in (("Ensembles", ENSEMBLES), ("Models", MODELS), ("Growth rates", RULES)):
        yield from entries(title, kinds)
    yield from [*measures(), "## Figures", "", *table(FigureSpec)]
    yield from ["## Predictions", "", "| `theory` | Study | Drawn as | Over |", "| --- | --- | --- | --- |"]
    yield from (
        f"| `{each.name}` | {each.studies[0]} | a {each.role} | {', '.join(f'`{name}`' for name in each.quantities)} |"
        for each in FORMULAS
    )
    yield from ["", "## Claims", "", Claim.__doc__, "", *table(Claim)[:-1]]


if __name__ == "__main__":
    print("\n".join(lines()))
