"""What the functions return: plain data that also shows itself as text, and can be drawn."""

import html
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self

from glvsim.results.tables import strict_json

if TYPE_CHECKING:
    from glvsim.figures.saving import Drawing


class Shown:
    """Something that prints as its command would, in a terminal or a notebook, and that `plot` can draw."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def drawings(self) -> Iterable["Drawing"]:
        return ()


class Report(Shown, dict[str, Any]):
    """A dict with the keys of a command's JSON. Arrays are in the order of `names`, and an undefined number is NaN."""

    _text: Callable[[], str] | None = None
    _draw: Callable[[], Iterable["Drawing"]] = tuple

    def shown_as(self, text: Callable[[], str], draw: Callable[[], Iterable["Drawing"]] = tuple) -> Self:
        self._text, self._draw = text, draw
        return self

    def __str__(self) -> str:
        return self._text() if self._text else dict.__repr__(self)

    __repr__ = __str__

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, as by pickle, keeps the data alone."""
        return type(self), (dict(self),)

    def drawings(self) -> Iterable["Drawing"]:
        return self._draw()

    def json(self) -> str:
        """Strict JSON, with null for an undefined number."""
        return strict_json(self)
