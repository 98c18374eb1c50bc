"""However a run is split, stopped or resumed, its arrays are the same, and nothing finished is lost."""

import errno
import fcntl
import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import SMALL, arrays, assert_identical, experiment, run, write_config

from glvsim import studies
from glvsim.engine.plan import Coverage
from glvsim.engine.shards import assignments
from glvsim.results import layout

OUTPUT, PARTS = Path("outputs/config.h5"), Path("outputs/config.h5.parts")
BLOCKS = {**SMALL, "replicates": 11_000}
STUDIES = {
    "equilibrium": BLOCKS,
    "spectrum": {**BLOCKS, "study": "spectrum", "growth_rates": "fixed", "replicates": 5100},
    "assembly": {**SMALL, "study": "assembly", "arrival": "sequential", "replicates": 20},
    "sublinear": {**SMALL, "model": "sublinear", "growth_rates": "fixed", "replicates": 20},
}
LONG = {"seed": 1, "replicates": 50_000, "ensemble": {"species": 30, "complexity": 1}}


def start(*arguments, **options):
    command = [sys.executable, "-m", "glvsim", "run", "config.yaml", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 60
    while not condition() and (process is None or process.poll() is None):
        assert time.monotonic() < deadline
        time.sleep(0.002)


def has_saved_work():
    return any(index.stat().st_size > 600 for index in PARTS.glob("*.index"))


@pytest.fixture
def computed(monkeypatch):
    """The number of replicates in each span that this process computes."""
    counts, compute = [], studies.compute
    monkeypatch.setattr(studies, "compute", lambda cell, a, b: counts.append(b - a) or compute(cell, a, b))
    return counts


@pytest.mark.parametrize("study", STUDIES)
def test_seven_shards_in_any_order_equal_one_run(cli, study):
    config = write_config(STUDIES[study])
    for number in (5, 2, 7, 1, 3, 6, 4):
        cli("run", config, "--shard", f"{number}/7")
    assert "ready to merge" in cli("status", config).out
    cli("merge", config)
    assert not PARTS.exists() and "up to date" in cli("status", config).out
    assert_identical(arrays(OUTPUT), arrays(run(STUDIES[study], workers=1)))


def test_merge_names_the_shards_that_are_missing_or_damaged(cli):
    config = write_config(BLOCKS)
    assert "Run the experiment" in cli("merge", config, status=2).err
    for number in (1, 5):
        cli("run", config, "--shard", f"{number}/6")
    assert "shards again: 2-4,6" in cli("merge", config, status=2).err
    for number in (2, 3, 4, 6):
        cli("run", config, "--shard", f"{number}/6")
    (data,), (index,) = PARTS.glob("shard-3-*.data"), PARTS.glob("shard-5-*.index")
    data.write_bytes(data.read_bytes()[:900] + b"rot" + data.read_bytes()[903:])
    index.write_bytes(index.read_bytes().replace(b",5000,", b",4000,"))
    assert cli("status", config, "--json").json["unfinished_shards"] == [3, 5]
    cli("run", config, "--shard", "5/6")
    assert "shards again: 3" in cli("merge", config, status=2).err and not OUTPUT.exists()
    cli("run", config, "--shard", "3/6")
    cli("merge", config)
    assert_identical(arrays(OUTPUT), arrays(run(BLOCKS)))


def test_shards_are_balanced_by_cost():
    loads = [0.0] * 9
    for number, span in assignments(experiment("song2018_fig3", "replicates=30000"), 9):
        loads[number - 1] += span.cost
    assert max(loads) < 1.02 * min(loads)


def test_parts_of_another_experiment_or_environment_are_never_mixed_in(cli, monkeypatch):
    config = write_config(SMALL)
    cli("run", config, "--shard", "1/2", "--set", "seed=2")
    cli("run", config, "--shard", "1/2")
    monkeypatch.setattr(layout, "__version__", "99")
    assert "cannot be joined" in cli("run", config, status=2).err
    monkeypatch.setattr(layout, "__version__", sys.modules["glvsim"].__version__)
    cli("run", config)
    assert_identical(arrays(OUTPUT), arrays(run(SMALL)))
    assert len(list(PARTS.glob("*.data"))) == 1  # the other experiment's work is not ours to remove


@pytest.mark.parametrize("study", ["equilibrium", "spectrum", "assembly"])
def test_an_extension_computes_only_what_is_new(cli, computed, study):
    config = write_config({**STUDIES[study], "replicates": 15})
    cli("run", config)
    computed.clear()
    larger = ["grid.species=[7,2,5]", "replicates=25"]
    cli("run", config, *(f"--set={setting}" for setting in larger))
    assert sum(computed) == 4 * 10 + 2 * 25
    assert_identical(arrays(OUTPUT), arrays(run(config, *larger)))


def test_a_run_killed_at_twenty_random_moments_ends_the_same(cli, computed):
    config, moments = write_config({**LONG, "seed": None, "replicates": 100_000}), random.Random(0)
    for _ in range(20):
        before, process = set(PARTS.glob("*")), start("--workers=1")
        wait_until(lambda: set(PARTS.glob("*.data")) - before, process)  # noqa: B023
        time.sleep(moments.uniform(0, 0.1))
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
    cli("run", config)
    assert 0 < sum(computed) < 100_000 and not PARTS.exists()
    assert_identical(arrays(OUTPUT), arrays(run(OUTPUT)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_keeps_finished_work(cli, number):
    write_config({**LONG, "replicates": 1_000_000})
    process = start()
    wait_until(has_saved_work, process)
    process.send_signal(number)
    _, said = process.communicate(timeout=30)
    assert process.returncode == 128 + number and "work is kept" in said and "Traceback" not in said
    assert 0 < cli("status", "config.yaml", "--json").json["finished"] < 1_000_000


@pytest.mark.parametrize("arguments", [[], ["--shard=1/1"]], ids=["two runs", "one shard twice"])
def test_two_processes_at_once_leave_a_whole_file(cli, arguments):
    write_config(LONG)
    first = start(*arguments, "--workers=1")
    wait_until(has_saved_work, first)
    cli("run", "config.yaml", *arguments)
    assert first.communicate() and first.returncode == 0
    cli("merge", "config.yaml")
    assert_identical(arrays(OUTPUT), arrays(run(LONG)))
    assert not PARTS.exists()


def test_a_rival_experiment_is_not_overwritten(cli, monkeypatch):
    config, rival, compute = write_config(SMALL), run(SMALL, "seed=2").path.read_bytes(), studies.compute
    monkeypatch.setattr(studies, "compute", lambda *span: OUTPUT.write_bytes(rival) and compute(*span))
    assert "another run wrote" in cli("run", config, "--workers=1", status=1).err and OUTPUT.read_bytes() == rival
    monkeypatch.setattr(studies, "compute", None)
    cli("run", config, "--force")


@pytest.mark.parametrize("arguments", [[], ["--shard=1/1"]])
def test_a_full_disk_is_a_clear_error_and_loses_nothing(cli, monkeypatch, computed, arguments):
    config, write, room = write_config(BLOCKS), os.pwrite, iter(range(100))

    def filling(*what):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(*what)

    monkeypatch.setattr(os, "pwrite", filling)
    assert "No space left" in cli("run", config, *arguments, status=1).err
    monkeypatch.setattr(os, "pwrite", write)
    computed.clear()
    cli("run", config)
    assert 0 < sum(computed) < 44_000
    assert_identical(arrays(OUTPUT), arrays(run(BLOCKS)))


def test_a_limit_on_file_size_and_an_unwritable_folder_are_clear_errors(cli):
    write_config(BLOCKS)
    process = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)))
    assert "File too large" in process.communicate()[1] and process.returncode == 1
    assert "cannot be written" in cli("run", "config.yaml", "-o", "config.yaml/results.h5", status=2).err


def test_a_file_system_without_locks_or_links_works(cli, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(os, "link", refuse)
    cli("run", write_config(SMALL))
    with OUTPUT.open() as held:  # if glvsim asked for a lock, this would refuse it
        fcntl.flock(held, fcntl.LOCK_EX)
        cli("summary", OUTPUT)


@pytest.mark.parametrize("shard", ["0/4", "5/4", "2", "1/0", ""])
def test_a_bad_shard_gets_one_line(cli, shard):
    said = cli("run", "song2018_fig3", "--shard", shard, status=2).err
    assert "from 1 to N" in said and said.count("\n") == 1


def test_shards_need_a_seed_but_not_a_block_each(cli):
    assert "seed" in cli("run", write_config({**SMALL, "seed": None}), "--shard=1/2", status=2).err
    assert "nothing was left to do" in cli("run", write_config(SMALL), "--shard=500/500").out


def test_coverage_agrees_with_a_set():
    rng = random.Random(1)
    for _ in range(200):
        coverage, held = Coverage(), set()
        for _ in range(6):
            start, stop = sorted(rng.sample(range(20), 2))
            assert [n for gap in coverage.gaps("a", start, stop) for n in range(*gap)] == sorted(
                set(range(start, stop)) - held
            )
            coverage.add("a", start, stop)
            held |= set(range(start, stop))


def test_the_slurm_script_survives_awkward_paths(cli, monkeypatch):
    Path("it's $HOME").mkdir()
    monkeypatch.chdir("it's $HOME")
    flags = ["--tasks=2", "--set", "grid.species=[2, 3]", "-o", "my `results`.h5", "--partition=short"]
    script = cli("slurm", write_config(SMALL, "my config.yaml"), *flags).out
    assert all(words in script for words in ("--array=1-2", "--signal=B:USR1@", "--dependency", "--partition=short"))
    sbatch = 'sbatch() { job=$(cat); for n in 1 2; do SLURM_ARRAY_TASK_ID=$n bash -c "$job" >&2; done; echo 1; }\n'
    subprocess.run(["bash", "-c", sbatch + script], check=True, capture_output=True)
    assert_identical(arrays("my `results`.h5"), arrays(run(SMALL, "grid.species=[2, 3]")))
    assert "as Slurm does" in cli("slurm", "song2018_fig3", "--tasks=2", "--time=soon", status=2).err
