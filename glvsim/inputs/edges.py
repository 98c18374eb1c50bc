"""An interaction matrix given as a list of links."""

import re

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs.cells import Numbers, is_number, is_text, trimmed
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import Named, check_size

# Headers for the species that has the effect (the column of A), and for the one that feels it (the row).
ACTORS = {
    "source",
    "from",
    "actor",
    "effector",
    "donor",
    "j",
    "col",
    "column",
    "var2",
    "neighbour",
    "neighbor",
    "competitor",
    "affecting",
}
RECEIVERS = {"target", "to", "receiver", "recipient", "focal", "affected", "i", "row", "var1"}


def _header(sheet: Sheet) -> tuple[int, list[str]] | None:
    for position, row in enumerate(sheet.rows[:20]):
        words = [re.sub(r".*[_. ](?=[ij]$)", "", cell.lower()) for cell in trimmed(row.cells())]
        if len(words) <= 4 and ACTORS & set(words) and RECEIVERS & set(words):
            return position, words
    return None


def _unheaded_start(sheet: Sheet) -> int | None:
    """Where rows of two names and a number begin, if the sheet is made of such rows."""
    rows = [trimmed(row.cells()) for row in sheet.rows[:20]]
    links = [len(cells) == 3 and is_text(cells[0]) and is_text(cells[1]) and is_number(cells[2]) for cells in rows]
    start = links.index(True) if any(links) else 0
    return start if all(links[start:]) and not any(is_number(cells[-1]) for cells in rows[:start]) else None


def read_edges(sheet: Sheet, source: object) -> Named | None:
    """None if the sheet is no such list. Pairs that are not listed are 0; the diagonal is then missing."""
    if len(trimmed(sheet.rows[-1].cells())) > 4:
        return None
    if found := _header(sheet):
        start, words = found[0] + 1, found[1]
        if start < len(sheet.rows) and len(trimmed(sheet.rows[start].cells())) == len(words) + 1:
            words = ["", *words]  # R leaves the row numbers without a header
        actor, receiver = (next(at for at, word in enumerate(words) if word in role) for role in (ACTORS, RECEIVERS))
        weights = [at for at, word in enumerate(words) if word and at not in (actor, receiver)]
        reading = f"the effect of {words[actor]} on {words[receiver]}"
    elif (first := _unheaded_start(sheet)) is not None:
        if first and len(header := trimmed(sheet.rows[first - 1].cells())) == 3:
            raise InputError(
                f"{source}: the header {quoted(', '.join(header))} does not say which species has the effect. "
                "Call that column source, and the other target."
            )
        start, words, actor, receiver, weights = first, ["", "", ""], 0, 1, [2]
        reading = "the effect of the first species on the second"
    else:
        return None
    if len(weights) > 1 or start == len(sheet.rows):
        raise InputError(f"{source}: a list of links has a source, a target and one weight in each row.")

    converter = Numbers(source, sheet.delimiter == ";")
    names: dict[str, int] = {}
    links: dict[tuple[int, int], tuple[int, float]] = {}
    for row in sheet.rows[start:]:
        cells = [cell.strip() for cell in row.cells()]
        if len(cells) < len(words) or any(cells[len(words) :]) or not (cells[actor] and cells[receiver]):
            raise InputError(f"{source}: row {row.number} must have {len(words)} columns, with both species named.")
        for at in sorted((actor, receiver)):
            names.setdefault(cells[at], len(names))
        check_size(len(names), source)
        pair = names[cells[receiver]], names[cells[actor]]
        if pair in links:
            raise InputError(
                f"{source}: rows {links[pair][0]} and {row.number} both give the effect of {quoted(cells[actor])} "
                f"on {quoted(cells[receiver])}. Keep one of them."
            )
        weight = converter.convert([cells[weights[0]]], row.number, weights[0] + 1)[0] if weights else 1.0
        links[pair] = row.number, weight

    values = np.diag(np.full(len(names), np.nan))
    values[tuple(zip(*links, strict=True))] = [weight for _, weight in links.values()]
    # Numbered species stand in the order of their numbers, where a vector with no names expects them.
    ordered = sorted(names, key=int) if all(name.isdecimal() and len(name) < 10 for name in names) else list(names)
    order = [names[name] for name in ordered]
    layout = f"{sheet.kind}{converter.finish()}, {len(links)} links, each {reading}"
    if ordered == list(names):
        layout += "; species in order of first mention"
    return Named(values[np.ix_(order, order)], tuple(ordered), layout)
