import socket
import sys

from local_cluster import local_cluster
from support import SMALL, arrays, assert_identical, run, write_config
from test_interruptions import LONG, OUTPUT, has_saved_work, start, wait_until

from glvsim.results import layout


def test_a_real_cluster(cli, monkeypatch):
    config = write_config({**LONG, "replicates": 100_000})
    with local_cluster() as (address, (scheduler, worker, _)):
        with monkeypatch.context() as patch:
            patch.setattr(layout, "__version__", "99")
            assert "Install the same on both" in cli("run", config, "--scheduler", address, status=2).err

        process = start("--scheduler", address)
        wait_until(has_saved_work, process)
        assert process.poll() is None
        worker.kill()
        assert process.communicate(timeout=120) and process.returncode == 0
        assert_identical(arrays(OUTPUT), arrays(run(config)))

        process = start("--scheduler", address, "--set=replicates=1e6")
        wait_until(has_saved_work, process)
        scheduler.kill()
        said = process.communicate(timeout=120)[1]
        assert process.returncode == 1 and "work is kept" in said and "Traceback" not in said


def test_an_unreachable_scheduler_and_a_missing_extra_get_one_line(cli, monkeypatch):
    monkeypatch.setattr("glvsim.engine.dask.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        command = ["run", write_config(SMALL), "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"]
        said = cli(*command, status=2).err
        assert "no Dask scheduler answers" in said and said.count("\n") == 1
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "glvsim[dask]" in cli(*command, status=2).err
