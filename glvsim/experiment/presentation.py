"""Reads a config's figures and claims, and checks the names in them."""

from typing import Any

from glvsim.errors import quoted, suggest
from glvsim.experiment.claims import BINOMIAL_FIT, Claim
from glvsim.experiment.fields import SettingError, as_list, within
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.kinds import ENSEMBLES, MODELS
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.studies import known_names


def read_figures(setting: Any, dimensions: list[str], code: OwnCode) -> tuple[FigureSpec, ...]:
    """A figure may name a parameter that is not swept today, so that --set can fix it."""
    parameters = [name for cls in (*ENSEMBLES.values(), *MODELS.values()) for name in cls.model_fields]
    known = [*dimensions, "ensemble", "model", "stability_margin", *parameters]
    figures, quantities = [], known_names(code.variables())
    for position, entry in enumerate(as_list(setting or [])):
        with within("figures", position):
            figures.append(FigureSpec.read({"kind": entry} if isinstance(entry, str) else entry))
            for name in figures[-1].quantity:
                if name not in quantities:
                    raise SettingError("quantity", f"cannot be {quoted(name)}. {suggest(name, quantities)}")
            for key in ("x", "y", "colour", "panels", "where"):
                value = getattr(figures[-1], key)
                for name in [value] if isinstance(value, str) else value or ():
                    if name not in known:
                        raise SettingError(key, f"names {quoted(name)}, not a dimension. {suggest(name, dimensions)}")
    return tuple(figures)


def read_claims(setting: Any, code: OwnCode) -> tuple[Claim, ...]:
    claims, known = [], [*known_names(code.variables()), BINOMIAL_FIT]
    for position, entry in enumerate(as_list(setting or [])):
        with within("claims", position):
            claims.append(Claim.read(entry))
            for name in filter(None, (claims[-1].quantity, claims[-1].over)):
                if name not in known:
                    raise SettingError((), f"names {quoted(name)}, which is no quantity. {suggest(name, known)}")
    return tuple(claims)
