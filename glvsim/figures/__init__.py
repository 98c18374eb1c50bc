"""Draws matplotlib figures from results files and from single communities."""

from glvsim.errors import InputError

try:
    import matplotlib  # noqa: F401
except UnicodeDecodeError:
    raise InputError("matplotlib cannot read your matplotlibrc, which is not in UTF-8. Save it so.") from None
