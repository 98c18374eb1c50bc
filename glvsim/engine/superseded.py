"""A results file of a shipped config that has changed since. It is kept beside the new one, and not refused."""

import filecmp
import itertools
import os
import shutil
from pathlib import Path

from glvsim.config.former import former_experiment
from glvsim.engine.job import Job
from glvsim.engine.plan import coverage_of, whole_work
from glvsim.results.files import Identity, identity, rename, sync, sync_folder
from glvsim.results.parts import Overtaken, unless_overtaken
from glvsim.results.stored import StoredWork
from glvsim.scratch import scratch


def superseded_release(file: StoredWork, job: Job) -> str | None:
    """The earlier release under which this job's command would have lost none of the file, if there is one."""
    for release in file.authorship.older_releases:
        # A reproduction cuts the replicates down as it sees fit, so those are not the user's choice.
        former = former_experiment(job.experiment, release, overridden=not job.afresh)
        if former and not any(map(coverage_of(whole_work(former)).leaves_out, file.listed())):
            return release
    return None


def name_beside(output: Path, release: str) -> Path:
    """A name for the output that is free, or that a run which was stopped has given it already."""
    for number in itertools.count(1):
        repeat = f"-{number}" if number > 1 else ""
        path = output.with_name(f"{output.stem}.glvsim-{release}{repeat}{output.suffix}")
        if not os.path.lexists(path) or (path.is_file() and filecmp.cmp(path, output, shallow=False)):
            break
    return path


def keep_beside(output: Path, seen: Identity, release: str) -> Path:
    """Copies the output as it was `seen`, and returns the copy. It is not moved, since a rival may be replacing it."""
    with unless_overtaken():
        path = name_beside(output, release)
        with scratch(path.with_name(f".{os.urandom(6).hex()}.tmp")) as temporary:
            shutil.copyfile(output, temporary)
            sync(temporary)
            if identity(output) != seen:
                raise Overtaken
            rename(temporary, path)
    sync_folder(path.parent)
    return path
