"""Finds the work of earlier runs that a job can reuse, in finished files and in unfinished parts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from glvsim.config.experiment import Experiment
from glvsim.engine.differences import differences
from glvsim.engine.job import Job, Shard, as_ranges, elsewhere_from, need_seed
from glvsim.engine.plan import Amount, coverage_of, missing, shares, whole_work
from glvsim.errors import InputError, flag
from glvsim.results import draft
from glvsim.results.coverage import Coverage, Extent, Values
from glvsim.results.files import identity
from glvsim.results.layout import Environment, described, environment, stored_bytes
from glvsim.results.parts import Part, environment_tag, find_parts, parts_folder
from glvsim.results.stored import StoredWork, mendable
from glvsim.studies.study import Span

Source = Part | StoredWork


class VersionWork:
    """The earlier work done with one set of versions. Two sets could give different values, so are never joined."""

    def __init__(self, made_with: Environment) -> None:
        self.environment, self.listed = made_with, Coverage()
        self.sources: list[Source] = []


class EarlierWork:
    """A survey of the work that already exists for a job. Damage is found only when the values are read."""

    def __init__(self, job: Job, again: bool = False) -> None:
        """`again` means that this job has looked before, and that another run may have done its work since."""
        self.job, self.output, self.again = job, job.output, again
        if self.output.exists() and not self.output.is_file():
            raise InputError(
                f"{self.output}: that is not a file. Give {flag('-o')} a file name, "
                f"such as {self.output / 'results.h5'}."
            )
        if job.shard:
            need_seed(job.experiment)
        self.identity = identity(self.output)  # taken first, so that whatever is written later is noticed
        self.mendable = False
        self.file = self._open_output()
        self.folders = list(
            dict.fromkeys(
                parts_folder(path.absolute())
                for path in (self.output, *job.others)
                if path != job.origin or path == self.output
            )
        )
        self.all_parts = [part for folder in self.folders for part in find_parts(folder)]
        # A thousand shards must not each open a thousand files.
        prefixes = (f"{job.shard.part_name}-", draft.PREFIX) if job.shard else ("",)
        self.parts = [part for part in self.all_parts if part.stem.name.startswith(prefixes)]
        self.others = [StoredWork(path) for path in job.others if path.exists() and not self._is_output(path)]
        self.experiment = self._seeded()
        self.leaders = self._leading_shards() if job.shard else []
        if job.shard and (job.force or not self.leaders):
            self.parts = [part for part in self.parts if part.tag == environment_tag(environment())]
        self.whole = self.work = whole_work(self.experiment)
        if job.shard:
            self.work = [span for number, span in shares(self.whole, job.shard.total) if number == job.shard.number]
        self.wanted = coverage_of(self.work)
        self.holds_this = self.file is not None and self._is_this(self.file) and (again or not job.force)
        if self.file and not job.force and not self.holds_this:
            self._refuse_loss(self.file)
        self.versions = self._gather()
        self.chosen = self._choose()

    def _is_output(self, path: Path) -> bool:
        return self.identity is not None and path.samefile(self.output)

    def _is_this(self, file: StoredWork, experiment: Experiment | None = None) -> bool:
        return file.experiment.description() == (experiment or self.experiment).description()

    def _open_output(self) -> StoredWork | None:
        try:
            return StoredWork(self.output) if self.identity and not self.job.afresh else None
        except InputError as error:
            with suppress(OSError):
                self.mendable = mendable(self.output, self.job.experiment)
            if self.job.force or self.mendable:
                return None
            cause = str(error).removeprefix(f"{self.output}: ").split(". ")[0]
            raise InputError(
                f"{self.output}: exists, and cannot be built on ({cause}). "
                f"Give {flag('--force')} to replace it, or another name with {flag('-o')}."
            ) from None

    def _seeded(self) -> Experiment:
        """Returns the experiment with a seed. If it has none, it takes the seed of any work that it continues."""
        experiment = self.job.experiment
        if experiment.options.seed is not None:
            return experiment
        if self.file and not self.job.force:
            return experiment.seeded(self.file.experiment.options.seed)
        starts = [(part.header["seed"], part.header.get("first_series")) for part in self.parts if part.header]
        for file in filter(None, (self.file, *self.others)):
            if not self._is_this(file, experiment.seeded(seed := file.experiment.options.seed)):
                starts += [(seed, extent.series) for extent in file.listed()]
        for seed in dict.fromkeys(seed for seed, _ in starts):
            candidate = experiment.seeded(seed)
            if {(seed, series) for cell in candidate.cells for series in cell.series}.intersection(starts):
                return candidate
        return experiment.seeded(None)

    def _refuse_loss(self, file: StoredWork) -> None:
        kept = coverage_of(self.whole)
        if not any(map(kept.lacking, file.listed())):
            return
        if any(map(kept.within, file.listed())):
            kind, fix = "values that would be lost", f"Give {flag('--force')} to drop them and keep the rest"
            fix += f"; or keep both files, with {elsewhere_from(self.output)}."
        else:
            kind, fix = (
                "another experiment",
                f"Give {flag('--force')} to replace it, or another name with {flag('-o')}.",
            )
        raise InputError(f"{self.output}: holds {kind}: {differences(file.experiment, self.experiment)}. {fix}")

    def _gather(self) -> list[VersionWork]:
        """Groups the useful sources by the environment that made them, with this process's environment first."""
        # To force an unchanged experiment, or to send it to a new file, is to ask for it to be computed again.
        files = [file for file in (self.file, *self.others) if file and not self._to_be_redone(file)]
        versions = {described(environment()): VersionWork(environment())}
        sources: list[Source] = [*files, *self.parts]
        for source in sources:
            for extent in (each for each in self._offers(source.listed()) if self.wanted.within(each)):
                version = versions.setdefault(described(source.environment), VersionWork(source.environment))
                version.listed.add(extent)
                version.sources += [source] * (source not in version.sources[-1:])
        return list(versions.values())

    def _to_be_redone(self, file: StoredWork) -> bool:
        if file is self.file and (self.holds_this or not self.job.force):
            return False
        return bool(file.warning) or (self._is_this(file) and (file is self.file or file.path == self.job.origin))

    @staticmethod
    def _offers(extents: Iterable[Extent]) -> Iterator[Extent]:
        return (
            each._replace(columns=each.columns | {"outcome"}) if "status" in each.columns else each for each in extents
        )

    def left(self, version: VersionWork) -> list[Span]:
        return missing(self.work, version.listed)

    def _choose(self) -> VersionWork:
        """Picks an environment whose work is complete, if there is one, and otherwise this process's own."""
        return next(
            (version for version in self.versions if version.sources and not self.left(version)), self.versions[0]
        )

    @property
    def furthest(self) -> VersionWork:
        return min(self.versions, key=lambda version: Amount().plus(self.left(version)).cost)

    def sound_values(self, version: VersionWork, finished: Coverage, skip: Path | None = None) -> Iterator[Values]:
        """Reads whatever adds to `finished`, which the caller keeps up to date. `skip` is a part's stem."""

        def adds(extent: Extent) -> bool:
            (offered,) = self._offers([extent])
            return any(map(finished.lacking, self.wanted.within(offered)))

        for source in version.sources:
            if not isinstance(source, Part) or source.stem != skip:
                yield from source.read(adds)

    def verified(self, version: VersionWork) -> Coverage:
        """Reads the stored values, and returns the coverage of those that are undamaged."""
        finished = Coverage()
        for values in self.sound_values(version, finished):
            finished.add(values.extent)
        return finished

    def up_to_date(self, verify: bool = True) -> bool:
        """Whether the output is this very experiment, with no damage."""
        if not (self.holds_this and self.file):
            return False
        redone = self.file.environment != environment() and not self.left(self.versions[0])  # by forced shards
        return not redone and not (verify and self.file.damaged())

    def conflict(self, computing: bool = True) -> str | None:
        """Explains why work from different versions cannot be joined, or returns None. `computing` counts ours too."""
        rivals = [version for version in self.versions[1:] if any(each not in self.others for each in version.sources)]
        if not rivals or (not computing and len(rivals) == 1 and not self.versions[0].sources):
            if not (computing and self.leaders):
                return None
            theirs = self.leaders[0].environment
            return self._way_out([f"{self._makers(self.leaders)} with {described(theirs)}"], theirs)
        made = [
            f"{self._makers(version.sources)} with {described(version.environment)}"
            for version in self.versions
            if version.sources
        ]
        return self._way_out(made, self.furthest.environment)

    def _leading_shards(self) -> list[Part]:
        """Returns the shards of another environment if, judging by file names, they outnumber this one's."""
        shards = [part for part in self.all_parts if Shard.of_part(part.stem.name)]
        tags = Counter(part.tag for part in shards)
        for tag, count in tags.most_common(1):
            theirs = [part for part in shards if part.tag == tag]
            if count > tags[environment_tag(environment())] and theirs[0].header:
                return theirs * (theirs[0].header["seed"] == self.experiment.options.seed)
        return []

    @staticmethod
    def _makers(sources: Iterable[Source]) -> str:
        shards = {source: Shard.of_part(source.stem.name) if isinstance(source, Part) else None for source in sources}
        names = {
            "a draft" if isinstance(source, Part) else str(source.path): None for source in shards if not shards[source]
        }
        numbers = {shard.number for shard in shards.values() if shard}
        return " and ".join([*names, *[f"shard{'s' * (len(numbers) > 1)} {as_ranges(numbers)}"] * bool(numbers)])

    def _way_out(self, made: list[str], cheapest: Environment) -> str:
        fix = f"The cheaper way out is to give {flag('--force')}, which computes the others' share again with this one."
        if cheapest != environment():
            fix = (
                f"The cheaper way out is to compute the rest with {described(cheapest)}. "
                f"Or give {flag('--force')}, to compute their share again with this one."
            )
        return (
            f"{self.output}: work done with different versions cannot be joined. It has {'; '.join(made)}. "
            f"This is {described(environment())}. {fix}"
        )

    def disturbed(self) -> bool:
        """Whether some part has been renamed or removed since it was seen."""
        return any(part.data and not part.data.exists() for part in self.parts)

    def disk_needed(self) -> float:
        """The bytes of the results file, less those that a draft of it holds already."""
        drafts = [
            part for part in self.chosen.sources if isinstance(part, Part) and part.stem.parent == self.folders[0]
        ]
        name = draft.name_start(self.experiment)
        held, begun = Coverage(), False
        for extent in (extent for part in drafts if part.stem.name.startswith(name) for extent in part.listed()):
            held.add(extent)
            begun = True
        if not begun:
            return stored_bytes(self.experiment)
        left = Amount().plus(missing(self.whole, held)).communities / Amount().plus(self.whole).communities
        return left * stored_bytes(self.experiment)

    def notes(self) -> list[str]:
        versions = {part.environment["glvsim_version"] for part in self.parts if part.header and not part.readable}
        return [
            f"Note: {self.folders[0]} has unfinished work by glvsim {version}, which only that release can use."
            for version in sorted(versions)
        ]

    def clear(self) -> None:
        """Removes the output's parts that hold nothing beyond the results file. Call it once that is published."""
        published = coverage_of(self.whole)
        series = {each for span in self.whole for each in span.cell.series}
        for part in find_parts(self.folders[0]):
            ours = part.header is None or part.header.get("first_series") in series
            if ours and not any(map(published.lacking, part.listed())):
                part.remove()
        with suppress(OSError):  # not empty
            self.folders[0].rmdir()
