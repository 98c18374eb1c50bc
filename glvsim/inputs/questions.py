"""Refusals that offer choices, each with the flags, arguments or keys that make it."""

import json
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

from glvsim.errors import InputError, on_command_line
from glvsim.inputs import roles

in_a_config = ContextVar("in_a_config", default=False)

MOST_CHOICES = 12
ARGUMENTS = {"matrix": "interactions", "rates": "growth_rates"}
PLACEHOLDERS = ("STRENGTH", "VALUE", "FILE")


class Choice(NamedTuple):
    meaning: str
    settings: Mapping[str, Any]  # by the names of their flags; none, if no setting can make this choice

    def spelt(self) -> str:
        return spelt(self.settings)


class Question(InputError):
    """A file could be read in several ways, or only once the user has said more."""

    def __init__(self, problem: str, choices: Sequence[Choice] = ()) -> None:
        self.problem = problem
        self.choices = list(choices)
        super().__init__("\n".join([problem, *_lines(self.choices)]))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.choices)

    def renamed(self, setting: str, name: str) -> "Question":
        """For a file that the user gave under another name, as a second matrix is."""
        choices = []
        for meaning, settings in self.choices:
            choices.append(Choice(meaning, {name if key == setting else key: value for key, value in settings.items()}))
        return Question(self.problem, choices)


class Unsuited(Question):
    """An object is plainly not what is sought, as a column of rates is no matrix. Another of the file's may be."""


class NoNumbers(Unsuited):
    """A sheet holds only words."""


class Rivals(Question):
    """Several sheets, objects or columns could be the one that is sought."""


class Groups(Question):
    """A table holds the rows of several sites, years or the like."""


@contextmanager
def as_keys(of_a_config: bool) -> Iterator[None]:
    """Within this, choices are spelt as the keys of a config."""
    token = in_a_config.set(of_a_config)
    try:
        yield
    finally:
        in_a_config.reset(token)


def spelt(settings: Mapping[str, Any]) -> str:
    """The settings as the user would type them: in a config, after a command, or in Python."""
    if in_a_config.get():
        return _keys(settings)
    if on_command_line.get():
        return " ".join(_flag(name, value) for name, value in settings.items())
    return ", ".join(f"{ARGUMENTS.get(name, name)}={_value(value, repr)}" for name, value in settings.items())


def _lines(choices: list[Choice]) -> list[str]:
    """The meaning follows a #, so that a whole line can be pasted."""
    lines = []
    for meaning, settings in choices[:MOST_CHOICES]:
        lines.append(f"  {spelt(settings)}  # {meaning}" if settings else f"  ({meaning})")
    if len(choices) > MOST_CHOICES:
        lines.append(f"  (and {len(choices) - MOST_CHOICES:,} more)")
    return lines


def _flag(name: str, value: Any) -> str:
    text = roles.as_text(value) if isinstance(value, Mapping) else str(value)
    return f"--{name} {shlex.quote(text)}"


def _value(value: Any, write: Callable[[Any], str]) -> str:
    if value in PLACEHOLDERS:
        return str(value)
    return write(roles.as_mapping(value) if isinstance(value, Mapping) else value)


def _keys(settings: Mapping[str, Any]) -> str:
    """Those of the ensemble are to be set among its others."""
    values = {name: _value(value, partial(json.dumps, ensure_ascii=False)) for name, value in settings.items()}
    others = []
    if "rates" in values:
        others.append(f"growth_rates: {{kind: file, path: {values.pop('rates')}}}")
    if "initial" in values:
        others.append(f"initial: {values.pop('initial')}")
    inner = ", ".join(f"{'path' if name == 'matrix' else name}: {value}" for name, value in values.items())
    return "; ".join([f"ensemble: {{kind: file, {inner}}}", *others] if inner else others)
