"""The ensemble or the model of a config, with those of its parameters that the grid sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any

from glvsim.catalogue.fields import Place, SettingError, as_list, spelt_out
from glvsim.errors import quoted


def refuse_repeats(place: Place, labels: Sequence[Any], problem: str) -> None:
    seen = set()
    for position, label in enumerate(labels):
        if label in seen:
            raise SettingError((*place, position), problem.format(quoted(label)))
        seen.add(label)


class Sweep:
    """A config's ensemble or model, or the several listed under `grid`, which share the section's own settings."""

    def __init__(self, section: str, kinds: Mapping[str, Any], config: Mapping[str, Any]) -> None:
        self.section, self.kinds = section, kinds
        self.grid = config.get("grid") or {}
        self.swept = section in self.grid
        given = {} if config.get(section) is None else config[section]
        if isinstance(given, list):
            raise SettingError(section, f"takes one entry. To compare several, list them under grid.{section}.")
        self.shared = given if isinstance(given, Mapping) else {"kind": given}
        self.own = as_list(self.grid[section]) if self.swept else [given]
        if not self.own:
            raise SettingError(("grid", section), "must not be empty.")
        entries = [self._settings(position) for position in range(len(self.own))]
        self.labels = [str(entry.get("name") or entry["kind"]).strip() for entry in entries]
        refuse_repeats(("grid", section), self.labels, "repeats the label {}. Give it a name.")
        self.entries = dict(zip(self.labels, entries, strict=True))
        self.fields = {key: field for entry in entries for key, field in kinds[entry["kind"]].model_fields.items()}
        self.parameters = [key for key in self.fields if key not in ("kind", "name", "path", "columns")]
        self._made: dict[str, dict[str, Any]] = {label: {} for label in self.labels}
        for key in self.shared:
            if self.swept and key not in self.fields:
                self._read(self.labels[0], {key: None})

    def _settings(self, position: int) -> dict[str, Any]:
        try:
            own = spelt_out(self.own[position], self.kinds, self.shared.get("kind") or next(iter(self.kinds)))
        except SettingError as error:
            raise error.within(*self._place(position)) from None
        fields = self.kinds[own["kind"]].model_fields
        settings = {**{key: value for key, value in self.shared.items() if key in fields}, **own}
        try:
            settings = self.kinds[own["kind"]].spelt_out(settings)
        except SettingError as error:
            raise error.within(*(self._place(position) if error.place[0] in own else (self.section,))) from None
        for key, value in settings.items():
            if key in self.grid and key in fields and value is not None:
                place = self._place(position) if key in own else (self.section,)
                raise SettingError((*place, key), "is both fixed here and swept under grid. Keep one of them.")
        return settings

    def _place(self, position: int) -> Place:
        return ("grid", self.section, position) if self.swept else (self.section,)

    def owners(self, key: object) -> str:
        """A sentence that names the kinds which have this setting; empty if none does."""
        kinds = [kind for kind, entry in self.kinds.items() if key in entry.model_fields]
        return (
            f"It belongs to the {self.section} kind {', '.join(kinds[:-1])}{' or ' * (len(kinds) > 1)}{kinds[-1]}."
            if kinds
            else ""
        )

    def is_whole(self, key: str) -> bool:
        return key in self.fields and self.fields[key].annotation is int

    def entry(self, point: Mapping[str, Any], **defaults: Any) -> Any:
        """The checked entry at a point of the grid. It takes only the swept parameters that it has."""
        label = point[self.section] if self.swept else self.labels[0]
        settings = self.entries[label]
        fields = self.kinds[settings["kind"]].model_fields
        varied = {
            key: value
            for key, value in defaults.items()
            if key in fields and settings.get(key) is None and fields[key].default is not None
        }
        varied |= {key: value for key, value in point.items() if key in fields}
        made = self._made[label]
        if repr(varied) not in made:
            made[repr(varied)] = self._read(label, {**settings, **varied})
        return made[repr(varied)]

    def _read(self, label: str, settings: dict[str, Any]) -> Any:
        try:
            return self.kinds[self.entries[label]["kind"]].read(settings)
        except SettingError as error:
            position = self.labels.index(label)
            key, own = next(iter(error.place), None), self.own[position]
            kind = self.entries[label]["kind"]
            if key not in self.kinds[kind].model_fields and (owners := self.owners(key)):
                error = SettingError(error.place, f"is not a setting of {kind}. {owners}")
            if key in self.grid and key in self.fields:
                raise error.within("grid") from None
            if key in self.shared and not (isinstance(own, Mapping) and key in own):
                raise error.within(self.section) from None
            raise error.within(*self._place(position)) from None

    def resolved(self) -> list[dict[str, Any]]:
        """Each entry with its defaults filled in, except those that differ from cell to cell."""
        entries = []
        for made in self._made.values():
            first, *others = (entry.model_dump(mode="json") for entry in made.values())
            entries.append(
                {
                    key: value
                    for key, value in first.items()
                    if key not in self.grid and all(other[key] == value for other in others)
                }
            )
        return entries
