"""The store of the tables that were read from the user's files."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from glvsim.arrays import Floats
from glvsim.catalogue.ensembles import Ensemble
from glvsim.catalogue.fields import Text, as_number
from glvsim.errors import InputError, flag, quoted
from glvsim.inputs import conventions, roles, typed, words
from glvsim.inputs.draws import Draws, paired
from glvsim.inputs.named import Named, aligned, check_names, made_up, numbering
from glvsim.inputs.request import Request, Wanted
from glvsim.inputs.roles import Roles


def as_typed(value: Any) -> Any:
    """A list of numbers, as it would be typed after a flag. Anything else is unchanged."""
    if isinstance(value, list | tuple):
        return ",".join(repr(as_number(each)) for each in value)
    return value


FileName = Annotated[Text, Field(min_length=1, max_length=4000)]
NUMBERS_SCHEMA = {"type": "array", "items": {"type": "number"}}
# The name of a file, or its numbers.
Vector = Annotated[
    Text,
    Field(min_length=1, max_length=200_000),
    BeforeValidator(as_typed),
    WithJsonSchema({"anyOf": [{"type": "string"}, NUMBERS_SCHEMA]}),
]


class Quantity(NamedTuple):
    """Something of which the user gives a value for each species."""

    setting: str  # the flag that gives it
    titles: Collection[str]  # which tell it from a file's other columns or objects
    part: str = ""  # which of several that are given together it is


RATES = Quantity("rates", words.RATES)
CAPACITIES = Quantity("capacities", words.CAPACITIES)
ABUNDANCES = Quantity("abundances", words.ABUNDANCES)
DIAGONAL = Quantity("diagonal", words.DIAGONALS | {"self interactions", "self regulation"})
INITIAL = Quantity("initial", {"initial", "x0", "n0"})


class AsRead(NamedTuple):
    """The user's matrix before any species were dropped, to which the user's vectors are matched."""

    source: str
    matrix: Named
    roles: Roles
    kept: list[int]

    @property
    def is_stack(self) -> bool:
        return self.matrix.values.ndim == 3

    @property
    def draws(self) -> Draws | None:
        """None for a matrix that is no stack, and was not picked from one."""
        return self.matrix.draws or (Draws(len(self.matrix.values)) if self.is_stack else None)


@dataclass
class Files:
    """Each table is read once. A results file keeps copies, so it opens without the files."""

    folder: Path = Path()
    tables: dict[str, Named] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)  # what was read, and hints, each once
    encoding: str | None = None  # of the text files that are not Unicode
    given: dict[str, Any] = field(default_factory=dict)  # the arrays and data frames that stand for files, by name
    # For a stack without labels: the first table with labels that was paired with it, and those labels.
    first_labelled: dict[str, tuple[str, list[list[str]]]] = field(default_factory=dict)
    read_as: dict[str, str] = field(default_factory=dict)  # the quantity of each vector that was read from its file
    by_position: set[str] = field(default_factory=set)  # the quantities whose values had no names
    unfound: dict[tuple[str, str], str] = field(default_factory=dict)  # roles and columns, with the matrix's name

    def _request(self, name: str, setting: str, columns: Roles) -> Request:
        settings: dict[str, Any] = {"setting": setting, "roles": columns, "encoding": self.encoding}
        if name in self.given:
            return Request(name, given=self.given[name], **settings)
        file, *after = [name] if self._exists(name) else name.split("::")
        return Request.of(file, self._path(file), after, **settings)

    def _path(self, name: str) -> Path:
        path = Path(name).expanduser() if name.startswith("~/") else Path(name)
        return self.folder / path if os.path.lexists(self.folder / path) or not os.path.lexists(path) else path

    def _exists(self, name: str) -> bool:
        return name in self.given or os.path.lexists(self._path(name))

    def is_typed(self, name: str) -> bool:
        return typed.is_typed(name) and not self._exists(name)

    def without_minus(self, name: str) -> tuple[str, int]:
        """The name of a vector and its sign, where -FILE stands for the file's numbers with their signs turned."""
        is_turned = name.startswith("-") and not (self.is_typed(name) or self._exists(name.partition("::")[0]))
        return (name[1:], -1) if is_turned else (name, 1)

    def _tell(self, name: str, table: Named, what: str) -> None:
        shape, draws = table.values.shape, ""
        if len(shape) > (2 if what == "matrix" else 1):
            shape, draws = shape[1:], f"{shape[0]:,} draws of a " if what == "matrix" else f"{shape[0]:,} draws of "
        self.notes[f"Read {name}: {draws}{' by '.join(map(str, shape))} {what}; {table.layout}."] = None
        self.warn(*table.warnings)

    def warn(self, *warnings: str) -> None:
        self.notes |= dict.fromkeys(f"Warning: {warning}" for warning in warnings)

    def read(self, name: str, layout: str | None, columns: Roles) -> Named:
        """A matrix. Growth rates that stand beside it are kept as the vector of the same name."""
        key = _matrix_key(name, layout, columns)
        if key not in self.tables:
            from glvsim.inputs import reader

            request = self._request(name, "matrix", columns)
            if layout == "bipartite":
                table = reader.read_bipartite(request)
            else:
                table = reader.read_parameters(request, layout) if layout else reader.read_matrix(request)
            self._tell(name, table, "matrix")
            self.tables[key] = replace(table, rates=None)
            stated = [(role, column) for role, own in columns.items() for column in own]
            self.unfound |= {pair: name for pair in stated if pair not in table.roles}
            if table.rates:
                self.warn(*table.rates.warnings)
                self.tables[_vector_key(name, columns)] = table.rates
                self.read_as[_vector_key(name, columns)] = RATES.setting
        return self.tables[key]

    def rates_beside(self, name: str, columns: Roles) -> Named | None:
        """Of a matrix that has been read."""
        key = _vector_key(name, columns)
        return self.tables.get(key) if self.read_as.get(key, RATES.setting) == RATES.setting else None

    def rename(self, name: str, layout: str | None, columns: Roles, names: list[str]) -> None:
        """Gives the species of a matrix, and of any growth rates beside it, these names."""
        matrix = self.read(name, layout, columns)
        if len(names) != matrix.species:
            raise InputError(f"names: has {len(names)} names for {matrix.species} species. Give one for each.")
        checked = check_names(names, "name", "names")
        self.tables[_matrix_key(name, layout, columns)] = replace(matrix, names=checked, has_own_order=True)
        if rates := self.rates_beside(name, columns):
            values = aligned(rates, matrix.species, matrix.names, name)
            self.tables[_vector_key(name, columns)] = replace(rates, values=values, names=None)

    def draws(self, name: str, ensemble: Ensemble, quantity: Quantity) -> Floats:
        """One value for each species, in the ensemble's order; or a row of them for each draw."""
        as_read: AsRead | None = getattr(ensemble, "as_read", None)
        source = flag(f"--{quantity.setting}") if self.is_typed(name) else name
        table = self._paired(self._read_vector(name, source, ensemble, as_read, quantity), name, as_read)
        if self.is_typed(name) and table.values.shape == (1,) and table.names is None:  # it is every species'
            table = replace(table, values=np.repeat(table.values, ensemble.species))
        if as_read is None or table.species == ensemble.species:
            values = aligned(table, ensemble.species, ensemble.names, source)
        else:
            values = aligned(table, as_read.matrix.species, as_read.matrix.names, source)[..., as_read.kept]
        are_both_numbered = as_read and table.names and numbering(as_read.matrix.names or ())
        if as_read and made_up(table.names) and not are_both_numbered and np.ptp(values, axis=-1).any():
            self.by_position.add(quantity.setting)
            self.warn(*conventions.order_warnings(as_read.matrix, as_read.source, source))
        names = ensemble.names or (table.names if table.species == ensemble.species else None)
        return conventions.complete(Named(values, names), source)

    def _read_vector(
        self, name: str, source: str, ensemble: Ensemble, as_read: AsRead | None, quantity: Quantity
    ) -> str:
        """Returns its key. A file may hold a second quantity, or a group for each matrix, under a key of its own."""
        columns = as_read.roles if as_read else {}
        key = _vector_key(f"{name} {quantity.part}" if quantity.part else name, columns)
        own_key = f"{key} as {quantity.setting}"
        group_key = f"{own_key} for {as_read.source}" if as_read else own_key
        for special in (group_key, own_key):
            if special in self.tables:
                return special
        if key in self.tables and self.read_as.get(key, quantity.setting) == quantity.setting:
            return key
        wanted = Wanted(ensemble.species, ensemble.names, quantity.titles)
        if as_read:
            matrix = as_read.matrix
            wanted = Wanted(matrix.species, matrix.names, quantity.titles, as_read.draws, matrix.groups)
        if self.is_typed(name):
            table = typed.read_typed(name, source)
        else:
            from glvsim.inputs.reader import read_vector

            table = read_vector(self._request(name, quantity.setting, columns), wanted)
        self._tell(source, table, "values")
        self.unfound = {pair: matrix for pair, matrix in self.unfound.items() if pair not in table.roles}
        earlier = self.tables.get(key)
        if earlier and earlier.layout == table.layout and earlier.is_same_as(table):  # the file has just the one
            return key
        if table.groups:
            key = group_key
        elif earlier:
            key = own_key
        self.tables[key] = table
        self.read_as[key] = quantity.setting
        return key

    def _paired(self, key: str, name: str, matrix: AsRead | None) -> Named:
        """The table, with its rows in the order of the matrix's draws; or just the row of the draw that was picked.

        A results file does not keep the labels of draws, so a table that this changes is kept as one of its own.
        """
        table = self.tables[key]
        if matrix is None or table.values.ndim == 1:
            return _only_row(table)
        key = f"{key} paired with {matrix.source}"
        if key in self.tables:
            return self.tables[key]
        if matrix.draws is None:
            if len(table.values) > 1:
                raise InputError(
                    f"{name}: has values for {len(table.values):,} draws, and {matrix.source} is a single matrix. "
                    "Give one value for each species, or a matrix for each draw."
                )
            return _only_row(table)
        if table.draws == matrix.draws and matrix.is_stack:  # as when they were read together
            return table
        rows = self._rows(name, table.draws or Draws(len(table.values)), matrix.source, matrix.draws)
        if matrix.is_stack and rows == list(range(len(table.values))):
            return table
        self.tables[key] = Named(table.values[rows if matrix.is_stack else rows[0]], table.names, table.layout)
        return self.tables[key]

    def _rows(self, name: str, own: Draws, source: str, draws: Draws) -> list[int]:
        """The row of this table for each of the matrices, which come from `source`."""
        rows = paired(own, draws, name, source)
        if own.are_named and not draws.are_named:
            labels = [sorted(own.labels[row]) for row in rows]  # whatever the order of their columns
            first, first_labels = self.first_labelled.setdefault(source, (name, labels))
            if labels != first_labels:
                raise InputError(
                    f"{name}: lists other draws than {first}, or lists them in another order, and {source} has no "
                    "labels that tell which is right. Give both tables the matrices' draws, in their order."
                )
        if own.are_named != draws.are_named:
            unlabelled = source if own.are_named else name
            note = f"Note: {unlabelled} does not label its draws, so {name} is paired with {source} by position."
            self.notes[note] = None
        return rows

    def vector(self, name: str, ensemble: Ensemble, quantity: Quantity) -> Floats:
        values = self.draws(name, ensemble, quantity)
        if values.ndim > 1:
            raise InputError(f"{name}: has {len(values)} rows of values. Give one value for each species.")
        return values

    def species_names(self, ensemble: Ensemble) -> list[str]:
        """The matrix's names, or those of a vector that was read with it, or numbers from 1."""
        vectors = [
            table.names
            for key, table in self.tables.items()
            if key.startswith("vector:") and table.values.shape[-1] == ensemble.species
        ]
        as_read: AsRead | None = getattr(ensemble, "as_read", None)
        is_shown = not made_up(ensemble.names) or (as_read is not None and as_read.matrix.has_names_to_show)
        candidates = [ensemble.names] if is_shown else []
        candidates += [names for names in vectors if names and not numbering(names)]
        return list(next(filter(None, candidates), map(str, range(1, ensemble.species + 1))))


def check_columns(*stores: Files) -> None:
    """Refuses a role for a column that none of the files that were read has."""
    for (role, column), name in stores[0].unfound.items():
        if all((role, column) in store.unfound for store in stores):
            raise InputError(
                f"{flag('--columns')} gives the role {role} to {quoted(column)}, but neither {name} nor a file that is "
                "read with it has such a column in that role. Check its spelling, or leave it out."
            )


def _matrix_key(name: str, layout: str | None, columns: Roles) -> str:
    return f"matrix:{name} as {layout}{_with(columns)}" if layout else f"matrix:{name}{_with(columns)}"


def _vector_key(name: str, columns: Roles) -> str:
    return f"vector:{name}{_with(columns)}"


def _with(columns: Roles) -> str:
    return f" with {roles.as_text(dict(sorted(columns.items())))}" if columns else ""


def _only_row(table: Named) -> Named:
    """A table of a single draw, as the plain vector that it is. Any other is unchanged."""
    return replace(table, values=table.values[0]) if table.values.shape[:-1] == (1,) else table
