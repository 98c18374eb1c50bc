"""The titles by which a file itself says what a column or an object holds.

A title that is not here is never guessed at: the user is asked. So a file that is refused needs a flag, not a new word.
"""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache

from glvsim.errors import quoted

MATRICES = {"a", "alpha", "alphas", "interactions", "interaction", "interaction matrix", "amat"}
RATES = {"r", "rate", "rates", "growth", "growth rate", "growth rates", "growthrate", "intrinsic growth rate"}
CAPACITIES = {"k", "capacity", "capacities", "carrying capacity"}
ABUNDANCES = {"abundance", "abundances", "n", "x", "equilibrium"}
DIAGONALS = {"diagonal", "diag", "self", "intraspecific"}  # also as one word of a longer title
NAMES = {"names", "species", "species names", "taxa", "labels"}
IDENTIFIERS = {"id", "ind", "index", "name", "node", "otu", "sp", "species", "taxa", "taxon"}
NO_TITLES = {"", "Unnamed: 0", "X", "...1"}  # what pandas and R call a first column that has no title
DRAWS = {"draw", "sample", "iteration", "iter", "chain", "bootstrap"}
TOTALS = {
    *("total", "totals", "sum", "sums", "all", "mean", "average", "grand total"),
    *("row total", "column total", "row sum", "column sum", "rowsums", "colsums"),
}
# Numbers that often stand beside a matrix, and are neither part of it nor its growth rates.
ASIDES = CAPACITIES | {"id", "index", "abundance", "abundances", "biomass", "x0", "n0"}

# In a list of links: the species that has the effect (the column of A), and the one that feels it (the row).
SOURCES = {
    *("source", "from", "actor", "effector", "donor", "affecting", "neighbour", "neighbor", "competitor"),
    *("j", "col", "column", "var2"),
}
TARGETS = {"target", "to", "receiver", "recipient", "focal", "affected", "i", "row", "var1"}
WEIGHTS = {
    *("weight", "value", "strength", "estimate", "coefficient", "coef", "effect"),
    *("alpha", "a", "aij", "interaction strength"),
}
# Words that say where or when an estimate was made, and words that say how sure it is.
OCCASIONS = DRAWS | {"year", "month", "day", "date", "time", "id", "index", "site", "plot", "replicate", "rep", "n"}
UNCERTAINTIES = {
    *("se", "sem", "sd", "std", "stderr", "error", "errors", "deviation", "deviations"),
    *("ci", "lower", "upper", "pvalue", "pval", "significance"),
}

WORD = re.compile(r"[^\W_]+")
LONGEST_TITLE = 200  # a longer cell is prose
MOST_LISTED = 12


def is_uncertainty(title: str) -> bool:
    """Whether it heads standard errors or the like, as `r_se` and `growth rate (SE)` do."""
    return not UNCERTAINTIES.isdisjoint(WORD.findall(title[:LONGEST_TITLE].casefold()))


@lru_cache(maxsize=1 << 14)
def plain(title: str) -> str:
    """In lower case, with one space between its words, and without a unit such as `(1/day)` or `per day`."""
    title = title[:LONGEST_TITLE]
    brackets = re.search(r"(?<=.)[(\[].*[)\]]\s*$", title)
    if brackets and not is_uncertainty(brackets[0]):
        title = title[: brackets.start()]
    return " ".join(WORD.findall(title.casefold())).partition(" per ")[0]


def named(wanted: str, choices: Collection[str]) -> list[str]:
    """The choices that the user's word picks: exactly, or in any case, or by the end of a nested name."""
    return (
        [choice for choice in choices if choice == wanted]
        or [choice for choice in choices if choice.casefold() == wanted.casefold()]
        or [choice for choice in choices if choice.endswith(f"/{wanted}")]
    )


def listed(texts: Iterable[str]) -> str:
    return joined([quoted(text) for text in texts])


def joined(texts: list[str]) -> str:
    """The first few, with commas between them."""
    shown = ", ".join(texts[:MOST_LISTED])
    if len(texts) > MOST_LISTED:
        return f"{shown} and {len(texts) - MOST_LISTED:,} more"
    return shown
