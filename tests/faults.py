"""A seeded campaign of random faults: python tests/faults.py [COUNT [SEED]]

Each round starts from an empty folder, and has commands killed, stalled beside rivals or starved of disk, and files
damaged. No fault may leave a wrong results file, and afterwards a plain run must give the bits of an undisturbed one.
Commands are forked from this process, so that a thousand faults take minutes. It needs a POSIX system.
"""

import errno
import io
import os
import random
import sys
import tempfile
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path

import h5py
from support import arrays, write_config

import glvsim
from glvsim.api import experiments  # noqa: F401 (imported once, before the forks)
from glvsim.cli import execute
from glvsim.errors import GlvsimError
from glvsim.results import draft, files, parts

CONFIG = {
    "seed": 7,
    "replicates": 6000,
    "grid": {"species": [2, 4], "complexity": [0.5, 2.0]},
    "ensemble": {"connectance": 0.6},
    "growth_rates": ["fixed", "feasible"],
    "measures": ["feasible", "stable", "abundances"],
}
VARIANTS = {
    "whole": [],
    "fewer": ["--set=replicates=5200"],
    "one rule": ["--set=growth_rates=fixed"],
    "one measure": ["--set=measures=feasible"],
    "renamed": ["--set=description=other words"],
    "another seed": ["--set=seed=8"],
}
OUTPUT, PARTS = Path("o.h5"), Path("o.h5.parts")
EVENTS = ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.listdir", "os.utime")
KILLED = 99


def command(name, variant="whole", *flags):
    return [
        name,
        "../config.yaml",
        "-o",
        str(OUTPUT),
        "-q",
        *VARIANTS[variant],
        *flags,
        *["--workers=1"] * (name == "run"),
    ]


class Process:
    """A command in a fork. It meets its `fault` at a step of its work on files, counted from 0."""

    def __init__(self, arguments, fault=None, step=0, only=None):
        (self._stalled, stall), (resume, self._resume) = os.pipe(), os.pipe()
        self.pid = os.fork()
        if not self.pid:
            sys.stderr = sys.stdout = io.StringIO()
            self._inject(fault, step, only, stall, resume)
            try:
                os._exit(execute(arguments))
            except BaseException:
                traceback.print_exc(file=sys.__stderr__)
                os._exit(70)
        os.close(stall)
        os.close(resume)
        self.struck = bool(os.read(self._stalled, 1))

    @staticmethod
    def _inject(fault, step, only, stall, resume):
        steps = iter(range(10**9))

        def reach(event, torn=lambda: None):
            if not fault or only not in (None, event):
                return
            now = next(steps)
            if now == step:
                os.write(stall, b"!")
                if fault == "stall":
                    os.read(resume, 1)
                    return
                torn()
                if fault == "kill":
                    os._exit(KILLED)
            if now >= step and fault == "full disk":
                raise OSError(errno.ENOSPC, "No space left on device")

        def write_at(file, data, offset):
            content = memoryview(data).cast("B")
            reach("write", lambda: files.write_at(file, content[: len(content) // 2], offset))
            files.write_at(file, data, offset)

        parts.write_at = draft.write_at = write_at
        sys.addaudithook(lambda event, what: event in EVENTS and OUTPUT.name in str(what[0]) and reach(event))

    def end(self):
        """Lets it go on, if it is stalled, and returns its exit status."""
        with suppress(BrokenPipeError):
            os.write(self._resume, b"!")
        status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        os.close(self._stalled)
        os.close(self._resume)
        assert status in (0, 1, 2, KILLED), f"the command ended with {status}"
        return status


class Round:
    def __init__(self, rng, references, tally):
        self.rng, self.references, self.tally, self.spoilt = rng, references, tally, False

    def held(self):
        """Which variants the output is right for. It must be right for some, unless it was damaged and says so."""
        if not OUTPUT.exists():
            return set()
        try:
            found = {name: values.tobytes() for name, values in arrays(OUTPUT).items()}
        except GlvsimError:
            assert self.spoilt, "a damaged file was published"
            return set()
        self.spoilt = False
        variants = {name for name, expected in self.references.items() if expected == found}
        assert variants, "the output holds wrong values"
        return variants

    @staticmethod
    def is_foreign():
        return OUTPUT.exists() and glvsim.open_results(OUTPUT).config["seed"] != CONFIG["seed"]

    def any_command(self):
        kind = self.rng.choice(["run", "run", "run", "shard", "merge"])
        if kind == "merge":
            for number in (1, 2, 3):
                Process(command("run", "whole", f"--shard={number}/3")).end()
            return command("merge")
        if kind == "shard":
            return command("run", "whole", f"--shard={self.rng.randint(1, 3)}/3")
        return command("run", self.rng.choice(["whole", "whole", *list(VARIANTS)[:-1]]))

    def moment(self):
        """Half are at the few steps of publishing and tidying, which chance would seldom find."""
        only = self.rng.choice([None, None, "write", "os.rename", "os.rename", "os.remove", "os.listdir"])
        return self.rng.randrange({None: 190, "write": 130, "os.rename": 2}.get(only, 6)), only

    def interrupt(self, fault):
        step, only = self.moment() if fault == "kill" else (self.rng.randrange(130), "write")
        process = Process(self.any_command(), fault, step, only)
        process.end()
        return process.struck

    def stall(self):
        """A command stalls while a rival runs, which may itself be killed, or stall until the first has ended."""
        arguments = self.any_command()
        first = Process(arguments, "stall", *self.moment())
        other = self.rng.random() < 0.2
        theirs = command("run", "another seed") if other else self.rng.choice([arguments, self.any_command()])
        rival = Process(theirs, self.rng.choice([None, None, "kill", "stall"]), *self.moment())
        self.held()
        ours, rivals = first.end(), rival.end()
        if theirs == arguments == command("run") and rivals != KILLED and not self.is_foreign():
            assert ours == rivals == 0, "two runs of one experiment must both succeed"
        if other and rivals == 0:
            assert self.held() == {"another seed"}, "a finished experiment was replaced"
        return first.struck

    def damage(self):
        victims = [*sorted(PARTS.glob("*")), *[OUTPUT] * OUTPUT.exists()]
        if not victims:
            return False
        victim = self.rng.choice(victims)
        start, stop, how = 0, victim.stat().st_size, self.rng.choice(["zeros", "noise", "cut", "remove"])
        if victim == OUTPUT:
            with h5py.File(OUTPUT) as file:
                dataset = file[self.rng.choice(["feasible", "min_abundance", "status", "checksums/crc32"])]
                start, how, self.spoilt = dataset.id.get_offset(), self.rng.choice(["zeros", "noise"]), True
                stop = start + dataset.nbytes
        if how == "remove":
            victim.unlink()
            return True
        place = self.rng.randrange(start, max(stop, 1))
        length = min(self.rng.choice([1, 64, 4096]), stop - place)
        with victim.open("r+b") as file:
            file.seek(place)
            file.truncate() if how == "cut" else file.write(
                bytes(length) if how == "zeros" else self.rng.randbytes(length)
            )
        return True

    def play(self):
        faults = {
            "kill": lambda: self.interrupt("kill"),
            "full disk": lambda: self.interrupt("full disk"),
            "stall beside a rival": self.stall,
            "damage": self.damage,
        }
        for _ in range(self.rng.randint(1, 4)):
            name = self.rng.choice([*faults, "stall beside a rival"])
            self.tally[name] += faults[name]()
            self.held()
        foreign = self.is_foreign()
        assert Process(command("run", "whole", *["--force"] * foreign)).end() == 0, "the last run failed"
        assert "whole" in self.held()
        left = [part for part in parts.find_parts(PARTS) if part.header["seed"] == CONFIG["seed"]]
        assert not left, f"parts were left: {left}"


def campaign(count=1000, seed=0):
    tally, references, home = Counter(), {}, Path.cwd()
    with tempfile.TemporaryDirectory(prefix="glvsim-faults-") as folder:
        os.chdir(folder)
        write_config(CONFIG)
        for number, variant in enumerate(VARIANTS):
            Path(folder, f"reference{number}").mkdir()
            os.chdir(Path(folder, f"reference{number}"))
            assert execute(command("run", variant)) == 0
            references[variant] = {name: values.tobytes() for name, values in arrays(OUTPUT).items()}
        rounds = 0
        while tally.total() < count:
            with tempfile.TemporaryDirectory(dir=folder) as place:
                os.chdir(place)
                try:
                    Round(random.Random(f"{seed} {rounds}"), references, tally).play()
                except AssertionError as failure:
                    failure.add_note(f"In round {rounds} of seed {seed}")
                    raise
                finally:
                    os.chdir(home)
            rounds += 1
    kinds = ", ".join(f"{number} {name}" for name, number in sorted(tally.items()))
    print(f"{tally.total()} faults in {rounds} rounds ({kinds}): every round ended in the same bits.")


if __name__ == "__main__":
    campaign(*map(int, sys.argv[1:]))
