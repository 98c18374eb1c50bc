"""A vector from a sheet: a row or a column of numbers, with or without names."""

import re

from glvsim.errors import InputError
from glvsim.inputs.cells import is_number, is_text, trimmed
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import Named, check_names, check_size, made_up, numbering
from glvsim.inputs.tables import find_body, with_numbered_header

SPOILT_NUMBER = re.compile(r"^#|^[-+]?inf|\d", re.IGNORECASE)


def read_series(sheet: Sheet, source: object, species: int) -> Named:
    """A row or a column of numbers. The expected number of `species` settles what a lone 0 above it is."""
    body = find_body(sheet, source)
    check_size(max(len(body.rows), body.width) - 2, source)
    if (
        body.header
        and len(body.rows) == species - 1
        and SPOILT_NUMBER.search(body.header[-1] * (len(body.header) == body.width))
    ):
        # That was no header but the first value, and the refusal should say what is wrong with it.
        body = body._replace(header=[], rows=[sheet.rows[sheet.rows.index(body.rows[0]) - 1], *body.rows])
    top = trimmed(body.rows[0].cells()[body.first :])
    if not body.header and len(body.rows) > 1:
        labels = [cell for cell in top if is_number(cell)]
        if body.width == 1:  # pandas heads an unnamed column with 0
            fits = top == ["0"] and len(body.rows) == species + 1 and not any(map(str.isdecimal, body.labels()[1:]))
        else:
            fits = made_up(labels) and ((len(body.rows) == 2 and len(labels) == species) or top in (["", "0"], ["0"]))
        body = with_numbered_header(body, fits)
    if body.width == 3 and len(body.rows) == species and len(body.header) >= 2 and made_up(body.labels()):
        shifted = body._replace(header=body.header[-2:], first=body.first + 1, width=2, has_names=True)
        body = shifted if all(map(is_text, shifted.labels())) else body  # a data frame, with its row numbers
    if body.width == 2 and len(body.rows) == species > 1 and not body.has_names:
        labels = body.labels()
        body = body._replace(has_names=bool(numbering(labels) or (body.header and all(map(str.isdecimal, labels)))))
    elif len(body.rows) == 1 and body.width == species + 1 and body.header:
        body = body._replace(has_names=body.has_names or not body.header[0] or len(body.header) == species)
    values, names, kind = body.numbers(sheet, source)
    if min(values.shape) != 1:
        raise InputError(
            f"{source}: has {values.shape[0]} rows and {values.shape[1]} columns of numbers. "
            "Give one row or one column, with one number for each species."
        )
    if values.shape[1] > 1:
        names = body.header[-values.size :] if len(body.header) - values.size in (0, body.has_names) else []
    shape = "a row" if values.shape[1] > 1 else "a column"
    checked = check_names(names, "value", source) if names else None
    headed = f", under the header {body.header[0]!r}" if body.header == ["0"] else ""
    return Named(values.ravel(), checked, f"{kind}, {shape} with {'names' if names else 'no names'}{headed}")
