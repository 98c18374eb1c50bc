"""The failures that are reported in a sentence, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class GlvsimError(Exception):
    """Work could not be finished, for a reason that the message gives."""


class InputError(GlvsimError, ValueError):
    """Something the user gave is wrong. The message names the place, the cause and the fix."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    nearest = get_close_matches(str(word).lower()[:100], choices, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(choices)}."


def quoted(value: object) -> str:
    """The user's own text, cut short and with control characters escaped, for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
