"""A shell script that submits an experiment's shards to Slurm, and then their merge."""

import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from glvsim.errors import InputError, quoted

WARNING_SECONDS = 30
TIME = re.compile(r"(\d+-)?\d+(:\d+){0,2}")
MEMORY = re.compile(r"\d+[KMGT]?", re.IGNORECASE)
ARRAY = re.compile(r"\d{1,9}(-\d{1,9})?(,\d{1,9}(-\d{1,9})?)*(%\d+)?")

SCRIPT = """\
#!/bin/bash
# Submits {tasks} shards, and their merge. Run it with bash or sbatch.
# Whatever stops a task, its finished work is kept: run this again, and only the rest is done.
set -euo pipefail
cd {folder}
mkdir -p {logs}
options=({options})

shards=$(sbatch --parsable "${{options[@]}}" --job-name={name} --array={array} --cpus-per-task={cpus} \\
  --output={shard_log} <<'GLVSIM_JOB'
#!/bin/bash
exec {run} --shard "$SLURM_ARRAY_TASK_ID/{tasks}"
GLVSIM_JOB
)

# It runs however the shards end, so that its log names any that are unfinished.
merge=$(sbatch --parsable "${{options[@]}}" --job-name={merge_name} --dependency="afterany:${{shards%%;*}}" \\
  --output={merge_log} <<'GLVSIM_JOB'
#!/bin/bash
exec {merge}
GLVSIM_JOB
)
echo "Submitted the shards as job $shards, and their merge as job $merge."
"""


@dataclass(frozen=True)
class Request:
    """What each task asks of Slurm."""

    tasks: int
    cpus: int
    time: str
    memory: str
    partition: str | None = None
    account: str | None = None
    array: str | None = None

    def check(self) -> None:
        if not TIME.fullmatch(self.time):
            raise InputError(f"--time {quoted(self.time)}: write it as Slurm does, as in 30, 2:00:00 or 1-12.")
        if not MEMORY.fullmatch(self.memory):
            raise InputError(f"--memory {quoted(self.memory)}: write it as Slurm does, as in 800M or 4G.")
        numbers = re.findall(r"(?<![%\d])\d+", self.array or "")
        if self.array is not None and not (
            ARRAY.fullmatch(self.array) and all(1 <= int(n) <= self.tasks for n in numbers)
        ):
            raise InputError(f"--array {quoted(self.array)}: list shards from 1 to {self.tasks}, as in 2,5-7.")


def script(request: Request, name: str, arguments: list[str], output: Path) -> str:
    """`arguments` are those that `run` and `merge` share. The job uses this very Python."""
    request.check()
    if any("\n" in text for text in (*arguments, str(Path.cwd()))):
        raise InputError("A path or a setting holds a line break, which a job script cannot carry. Remove it.")
    # B: sends the signal to the batch shell, whose place glvsim has taken through exec.
    options = {"time": request.time, "mem": request.memory, "partition": request.partition, "account": request.account}
    options |= {"nodes": "1", "ntasks": "1", "signal": f"B:USR1@{WARNING_SECONDS}"}
    logs = output.absolute().with_name(output.name + ".logs")
    pattern, glvsim = str(logs).replace("%", "%%"), [sys.executable, "-P", "-m", "glvsim"]
    return SCRIPT.format(
        tasks=request.tasks,
        cpus=request.cpus,
        array=request.array or f"1-{request.tasks}",
        folder=shlex.quote(str(Path.cwd())),
        logs=shlex.quote(str(logs)),
        options=shlex.join(f"--{key}={value}" for key, value in options.items() if value),
        name=shlex.quote(name),
        merge_name=shlex.quote(f"{name}-merge"),
        shard_log=shlex.quote(f"{pattern}/shard-%a.log"),
        merge_log=shlex.quote(f"{pattern}/merge.log"),
        run=shlex.join([*glvsim, "run", *arguments, "--workers", str(request.cpus)]),
        merge=shlex.join([*glvsim, "merge", *arguments]),
    )
