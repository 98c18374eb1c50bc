"""Writes random communities in random combinations of the layouts in which people keep them."""

import bz2
import csv
import gzip
import io
import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

NAMES = {
    "plain": ["hare", "vole", "owl", "fox", "moss", "newt"],
    "awkward": ["Poa annua", "E. coli", "Bromé", "sp_12", "O'Brien's vole", "Vulpes, red"],
    "numbered": ["sp.1", "sp.2", "sp.3", "sp.4", "sp.5", "sp.6"],
    "ids": ["205", "101", "333", "47", "9", "1200"],
    "letters": ["a", "b", "C", "P", "N", "Z"],
}
RATE_TITLES = ["r", "growth rate", "Growth rate (1/day)", "growth", "mu"]
LINK_TITLES = [("source", "target"), ("from", "to"), ("neighbour", "focal"), ("species_j", "species_i"), ("sp1", "sp2")]
WEIGHT_TITLES = ["weight", "Estimate", "alpha", "beta", "effect_per_day"]


@dataclass
class Case:
    """A community, and the arguments of glvsim.analyze that name it."""

    rng: np.random.Generator
    names: list  # None, if it has none
    matrices: np.ndarray  # a first axis of draws, which has the length 1 for a single matrix
    rates: np.ndarray
    arguments: dict = field(default_factory=dict)
    story: list = field(default_factory=list)  # which layouts were drawn, for a failure's message
    is_damaged: bool = False  # it may then be refused without a way out
    has_rates: bool = False
    rows: list = None  # of the matrix's table, if it is in one

    def chance(self, what, probability=0.3):
        happens = self.rng.random() < probability
        if happens:
            self.story.append(what)
        return happens

    def one_of(self, choices):
        chosen = choices[self.rng.integers(len(choices))]
        self.story.append(getattr(chosen, "__name__", chosen))
        return chosen

    def shuffled(self, things):
        return [things[at] for at in self.rng.permutation(len(things))]

    def errors(self, *shape):
        return self.rng.uniform(0.01, 0.09, shape).round(3)

    @property
    def species(self):
        return self.matrices.shape[-1]

    @property
    def labels(self):
        return self.names or [str(number) for number in range(1, self.species + 1)]


def written(seed):
    """Writes its files into the working folder."""
    rng = np.random.default_rng(seed)
    species = int(rng.choice([1, 2, 2, 3, 3, 3, 4, 5, 6]))
    draws = int(rng.choice([count for count in (2, 3, 4, 7) if count != species])) if rng.random() < 0.25 else 1
    is_linked = rng.random((species, species)) < 0.8
    matrices = (rng.normal(0, 0.4, (draws, species, species)) * is_linked).round(3) + 0.0
    np.einsum("...ii->...i", matrices)[...] = -rng.uniform(0.8, 2, (draws, species)).round(rng.choice([0, 2]))
    rates = rng.uniform(0.2, 2, (draws, species)).round(2)
    case = Case(rng, None, matrices, rates)
    if case.chance("named", 0.8):
        case.names = case.shuffled(NAMES[case.one_of(list(NAMES))])[:species]
    layouts = [as_table, as_table, as_table, as_links, as_links, as_objects] if draws == 1 else [as_links, as_objects]
    case.one_of(layouts if draws == 1 else [*layouts, as_parameters])(case)
    if not case.has_rates and case.chance("rates apart", 0.8):
        case.one_of([rates_down, rates_down, rates_across] if draws == 1 else [rates_by_draw])(case)
    elif not case.has_rates:
        case.rates = np.ones_like(rates)
    return case


def as_table(case):
    (matrix,), (rates,), names = case.matrices, case.rates, case.names
    axes = case.one_of(["both", "both", "both", "rows", "columns"]) if names else case.one_of(["none", "made up"])
    if names and names[0].isdecimal():  # numbers on one axis alone look like data
        axes = "both"
    order = case.shuffled(range(case.species)) if axes == "both" else list(range(case.species))
    titles = [names[at] for at in order] if axes in ("both", "columns") else []
    labels = list(names) if axes in ("both", "rows") else []
    if axes == "made up":
        first, prefix = case.one_of([(0, ""), (1, "V")])
        titles = [f"{prefix}{first + at}" for at in order]
        labels = [str(first + at) for at in order] if case.chance("row numbers", 0.6) else []
    rows = matrix[:, order].tolist()

    if axes == "both" and case.chance("totals", 0.2):
        word = case.one_of(["Total", "All", "Grand Total"])
        rows = [[*row, round(sum(row), 6)] for row in rows]
        rows.append(np.sum(rows, axis=0).round(6).tolist())
        titles, labels, rates = [*titles, word], [*labels, word], [*rates, ""]
    if titles and case.chance("column of rates", 0.4):
        case.has_rates = True
        title = case.one_of(RATE_TITLES)
        added = {title: rates}
        if case.chance("standard errors"):
            added[case.one_of([f"{title} (SE)", "se"])] = case.errors(len(rows))
        if case.chance("capacities", 0.2):
            added["K"] = 100 * case.errors(len(rows))
        for title in case.shuffled(list(added)):
            at = case.one_of([0, len(titles)])
            titles.insert(at, title)
            rows = [[*row[:at], value, *row[at:]] for row, value in zip(rows, added[title], strict=True)]
    elif labels and axes != "made up" and len(rows) == case.species and case.chance("row of rates", 0.2):
        case.has_rates = True
        at = case.one_of([0, len(rows)])
        rows.insert(at, [rates[column] for column in order])
        labels.insert(at, case.one_of(RATE_TITLES if titles else RATE_TITLES[:-1]))
    if titles and labels and case.chance("notes", 0.2):
        titles.append(case.one_of(["notes", ""]))
        rows = [[*row, ["checked twice", ""][at % 2]] for at, row in enumerate(rows)]

    header = [titles] if titles else []
    if labels and axes == "both" and titles[-1] and not names[0].isdecimal() and case.chance("names last", 0.15):
        rows, header = [[*row, label] for row, label in zip(rows, labels, strict=True)], [[*titles, "species"]]
    elif labels:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        corner = case.one_of([[""], [""], ["species"], ["Unnamed: 0"], [] if titles and titles[-1] else [""]])
        header = [[*corner, *titles]] if titles else []
        if corner == ["species"] and axes == "both" and not names[0].isdecimal() and case.chance("row numbers", 0.2):
            rows, header = [[number, *row] for number, row in enumerate(rows, 1)], [["", *header[0]]]
    if axes == "both" and not names[0].isdecimal() and len(header[0]) == len(rows[0]) and case.chance("units", 0.15):
        header.append(["units", *["1/day"] * (len(rows[0]) - 1)])
    if case.species > 2 and axes == "both" and case.chance("a lost row", 0.05):
        case.is_damaged = True
        rows.pop(1)
    rows = [*header, *rows]
    if axes == "both" and case.species > 1 and case.chance("standard errors below", 0.1):
        errors = [[name, *case.errors(case.species)] for name in names]
        rows += [[], ["Standard errors"], ["", *names], *errors]
    case.arguments["interactions"] = saved(case, rows, "matrix")


def as_links(case):
    labels, is_stack = case.labels, len(case.matrices) > 1
    source, target = case.one_of(LINK_TITLES)
    weight = case.one_of(WEIGHT_TITLES)
    keeps_zeros = case.chance("zeros listed", 0.5)
    records = [
        {"draw": draw + 1, source: labels[j], target: labels[i], weight: value, "kind": "interaction"}
        for (draw, i, j), value in np.ndenumerate(case.matrices)
        if value or keeps_zeros
    ]
    titles = [source, target, weight, *(["draw"] if is_stack else [])]
    how = case.one_of(["apart", "apart", "column", "kinds", "no source", "intercept"])
    case.has_rates = how != "apart"
    if how == "column":
        titles.append("r")
        for record in records:
            record["r"] = case.rates[record["draw"] - 1, labels.index(record[target])]
    elif how != "apart":
        titles += ["kind"] if how == "kinds" else []
        nobody = "(Intercept)" if how == "intercept" else case.one_of(["NA", ""])
        for (draw, i), rate in np.ndenumerate(case.rates):
            records.append({"draw": draw + 1, source: nobody, target: labels[i], weight: rate, "kind": "growth_rate"})
    if case.chance("standard errors"):
        titles.append("SE")
        records = [record | {"SE": case.errors(1)[0]} for record in records]
    if not is_stack and case.chance("shuffled links", 0.5):
        records = case.shuffled(records)
    if case.chance("sites", 0.15):
        titles.append("site")
        others = [record | {"site": "ridge", weight: round(record[weight] * 2, 3)} for record in records]
        records = others + [record | {"site": "marsh"} for record in records]
    titles = case.shuffled(titles)
    rows = [titles, *([record[title] for title in titles] for record in records)]
    if case.chance("row numbers", 0.2):
        rows = [["", *titles], *([number, *row] for number, row in enumerate(rows[1:], 1))]
    case.arguments["interactions"] = saved(case, rows, "links")


def as_parameters(case):
    """As CmdStan, or R's posterior package, writes a fit's draws."""
    case.names, case.has_rates = None, True
    form = case.one_of([lambda name, *at: ".".join([name, *map(str, at)]), lambda name, *at: f"{name}{list(at)}"])
    counted = range(1, case.species + 1)
    columns = {"lp__": -case.errors(len(case.rates))}
    columns |= {form("r", i): case.rates[:, i - 1] for i in counted}
    columns |= {form("A", i, j): case.matrices[:, i - 1, j - 1] for j in counted for i in counted}
    if case.chance("another matrix"):
        columns |= {form("Sigma", i, j): case.errors(len(case.rates)) for j in counted for i in counted}
    if case.chance("long"):
        rows = [[draw + 1, title, value] for title, own in columns.items() for draw, value in enumerate(own)]
        rows.insert(0, ["draw", "variable", "value"])
    else:
        titles = case.shuffled(list(columns))
        rows = [titles, *zip(*(columns[title] for title in titles), strict=True)]
    case.arguments["interactions"] = saved(case, [list(row) for row in rows], "fit")


def as_objects(case):
    is_stack = len(case.matrices) > 1
    kind = case.one_of(["npz", "mat", "json"] if is_stack else ["npz", "mat", "json", "mtx"])
    matrices, rates = (case.matrices, case.rates) if is_stack else (case.matrices[0], case.rates[0])
    if kind == "mtx":
        case.names = None
        scipy.io.mmwrite("matrix.mtx", scipy.sparse.coo_array(matrices) if case.chance("sparse", 0.5) else matrices)
        case.arguments["interactions"] = "matrix.mtx"
        return
    if is_stack and case.species > 1 and case.chance("draws last", 0.5):
        matrices, rates = np.moveaxis(matrices, 0, -1), rates.T
    objects = {case.one_of(["A", "alpha", "M"]): matrices}
    if case.chance("rates", 0.7):
        case.has_rates = True
        objects[case.one_of(["r", "growth_rates"])] = rates
    if case.names:
        objects["names"] = np.array(case.names, dtype=object if kind == "mat" else str)
    if case.species > 1 and case.chance("another matrix"):
        objects[case.one_of(["Sigma", "A_se"])] = case.errors(case.species, case.species)
    if case.species > 1 and case.chance("other things"):
        objects |= {"seed": np.array(7), "series": case.errors(20, case.species)}
    objects = {key: objects[key] for key in case.shuffled(list(objects))}
    if kind == "npz":
        np.savez("fit.npz", **objects)
    elif kind == "mat":
        is_struct = case.species > 1 and case.chance("struct")
        scipy.io.savemat("fit.mat", {"fit": objects} if is_struct else objects)
    else:
        Path("fit.json").write_text(json.dumps({"fit": {key: each.tolist() for key, each in objects.items()}}))
    case.arguments["interactions"] = f"fit.{kind}"


def _needs_names(case):
    """A list of links has its species in no order."""
    return bool(case.names) and (case.arguments["interactions"].startswith("links") or case.chance("named rates", 0.6))


def rates_down(case):
    (rates,), is_named = case.rates, _needs_names(case)
    columns = {case.one_of(RATE_TITLES): rates}
    has_header = case.chance("header", 0.7)
    if has_header and case.chance("standard errors"):
        columns["se"] = case.errors(case.species)
    if has_header and case.chance("capacities", 0.2):
        columns["K"] = 100 * case.errors(case.species)
    titles = case.shuffled(list(columns))
    if is_named:
        title = case.one_of(["species", "plant", ""])
        columns[title] = case.names
        titles.insert(len(titles) if title and not case.names[0].isdecimal() and case.chance("last") else 0, title)
    elif case.chance("row numbers", 0.2):
        columns[""] = range(1, case.species + 1)
        titles.insert(0, "")
    rows = [list(row) for row in zip(*(columns[title] for title in titles), strict=True)]
    rows = case.shuffled(rows) if is_named else rows
    case.arguments["growth_rates"] = saved(case, [titles, *rows] if has_header else rows, "rates")


def rates_across(case):
    (rates,), is_named = case.rates, _needs_names(case)
    if case.chance("typed"):
        pieces = [f"{name}={rate}" for name, rate in zip(case.labels, rates, strict=True)] if is_named else rates
        if not (is_named and "," in "".join(case.names)):
            case.arguments["growth_rates"] = ",".join(map(str, pieces))
            return
    order = case.shuffled(range(case.species)) if is_named else list(range(case.species))
    rows = [[case.names[at] for at in order]] if is_named else []
    rows.append(rates[order].tolist())
    if is_named and case.chance("labelled rows"):
        rows = [["", *rows[0]], *case.shuffled([["r", *rows[1]], ["K", *(100 * case.errors(case.species))]])]
    case.arguments["growth_rates"] = saved(case, rows, "rates")


def rates_by_draw(case):
    labels = case.labels if case.names else [f"V{number}" for number in case.labels]
    numbered = list(enumerate(case.rates.tolist(), 1))
    if case.chance("long", 0.5):
        rows = [[draw, name, rate] for draw, own in numbered for name, rate in zip(case.labels, own, strict=True)]
        rows = [["draw", "species", "r"], *case.shuffled(rows)]
    else:
        rows = [["draw", *labels], *case.shuffled([[draw, *own] for draw, own in numbered])]
    case.arguments["growth_rates"] = saved(case, rows, "rates")


def saved(case, rows, name):
    """As a workbook or as text, perhaps with a title, a note, and a cell that is spoilt."""
    rows = [[cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in rows]
    if case.chance("a spoilt cell", 0.04):
        case.is_damaged = True
        places = [(i, j) for i, row in enumerate(rows) for j, cell in enumerate(row) if isinstance(cell, float)]
        i, j = places[case.rng.integers(len(places))]
        rows[i][j] = case.one_of(["n.s.", f"{rows[i][j]}*", "#DIV/0!"])
    case.rows = case.rows if name == "rates" else rows
    is_even = len({len(row) for row in rows if len(row) > 1}) <= 1
    if max(map(len, rows)) + len(rows) > 2 and case.chance("title", 0.15):  # over one number, it would be a name
        rows = [[case.one_of(["Table 1", "Fitted values for the marsh in 2020"])], *case.one_of([[], [[]]]), *rows]
    if case.chance("note", 0.1):
        rows = [*rows, [], ["Source: our own fits"]]
    if is_even and case.chance("indented", 0.1):
        rows = [["", *row] if row else row for row in rows]
    if is_even and case.chance("workbook", 0.2):
        return _as_workbook(case, rows, name)
    has_blanks = any(cell == "" for row in rows for cell in row)
    delimiter = case.one_of([",", ",", ";", "\t"] + ([] if has_blanks else [" "]))
    mark = "," if delimiter == ";" and case.chance("decimal commas", 0.7) else "."
    cells = [[str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows]
    if is_even and delimiter != " " and case.chance("padded", 0.2):
        cells = [[*row, *[""] * (max(map(len, rows)) - len(row))] for row in cells]
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if case.chance("quoted", 0.2) else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(cells)
    data = text.getvalue().encode(case.one_of(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    Path(name).write_bytes(case.one_of([gzip, bz2]).compress(data) if case.chance("compressed", 0.1) else data)
    return name


def _as_workbook(case, rows, name):
    book = openpyxl.Workbook()
    book.active.append(["About this file, of 2020"])
    if name != "rates" and case.species > 1 and case.chance("another sheet"):
        penalties = book.create_sheet("penalty")
        for row in 2 * np.eye(4):
            penalties.append(row.tolist())
    sheet = book.create_sheet("fit")
    for row in rows:
        sheet.append([None if cell == "" else cell for cell in row])
    book.save(f"{name}.xlsx")
    return f"{name}.xlsx"
