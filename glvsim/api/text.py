"""Numbers and tables for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from glvsim.errors import worded

MOST_SPECIES_SHOWN = 30


class Qualified(NamedTuple):
    """An estimate that rests on only some of the replicates."""

    value: float
    replicates: int


def shown(value: Any, digits: int = 4) -> str:
    if isinstance(value, Qualified):
        return f"{value.value:.{digits}g} ({value.replicates:,})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return "-"
    if isinstance(value, float | complex):
        return f"{value:.{digits}g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def table(rows: Sequence[Mapping[str, Any]], digits: int = 4) -> str:
    """Aligned columns: text to the left and numbers to the right."""
    columns = []
    for name, first in rows[0].items():
        cells = [shown(name), *(shown(row[name], digits) for row in rows)]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if isinstance(first, str) else cell.rjust(width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def facts(values: Mapping[str, Any], digits: int = 6) -> str:
    width = max(map(len, values))
    return "\n".join(f"{name.ljust(width)}  {shown(value, digits)}" for name, value in values.items())


def species_table(names: Sequence[str], digits: int = 6, **columns: Any) -> str:
    """A row for each of the first species, and a column for each array."""
    rows = [
        {
            "species": name if name == str(at + 1) else f"{at + 1:>{len(str(len(names)))}} {name}",
            **{title.replace("_", " "): values[at].item() for title, values in columns.items()},
        }
        for at, name in enumerate(names[:MOST_SPECIES_SHOWN])
    ]
    more = f"\n({len(names) - len(rows):,} more; {the_rest()} them all.)" if len(rows) < len(names) else ""
    return table(rows, digits) + more


def the_rest() -> str:
    """The opening of a sentence that says where to find what a table leaves out."""
    return worded("--json gives", "the keys give")
