import contextlib
import copy
import json
import socket
import sys

import numpy as np
import pytest

import ftres
from ftres.cli.main import main
from ftres.kernel.numerics.random import new_random
from ftres.sweeping import on_cluster as points
from ftres.sweeping import sweep
from tests.estimates import net, queue
from tests.simulations import CASES, PAIR, case, digits


@pytest.fixture
def pair(saved):
    return ftres.load(saved(PAIR))


def after(calls, action):
    """A progress function that acts once."""
    seen = []

    def progress(result):
        seen.append(result)
        if len([each for each in seen if each.runs]) == calls and result.runs:
            action()

    return progress


def test_a_copy_of_a_record_points_to_its_own_arrays():
    copied = copy.deepcopy(new_random())
    assert list(copied.block) == [copied.state.ctypes.data, 4]
    assert copied.state.dtype == np.uint64


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:99999", "ftp://127.0.0.1:1", "a b"])
def test_what_is_no_address_is_refused(pair, address):
    with pytest.raises(ftres.InputError, match="must be local or a scheduler's address"):
        ftres.analyze(pair, cluster=address)


def test_without_the_extra(pair, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ftres.InputError, match=r'pip install ".\[cluster\]"'):
        ftres.analyze(pair, cluster="local")


@pytest.mark.parametrize("is_listening", [False, True])
def test_an_unreachable_scheduler(pair, monkeypatch, is_listening):
    monkeypatch.setattr("ftres.cluster.connection._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if is_listening:
            silent.listen()
        with pytest.raises(ftres.InputError, match=r"no Dask scheduler can be reached at 127\.0\.0\.1"):
            ftres.analyze(pair, cluster=f"127.0.0.1:{silent.getsockname()[1]}")


def test_a_local_cluster(pair, capsys):
    words = ["analyze", pair.path, "--method", "mc", "--runs", "300000", "--seed", "3", "--threads", "1", "--json"]
    assert main([*words, "--cluster", "local"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert result["value"] == ftres.analyze(pair, method="mc", runs=300_000, seed=3)[0].value


def test_a_cluster_without_workers(machines, pair, monkeypatch):
    monkeypatch.setattr("ftres.cluster.connection._FIRST_WORKER_SECONDS", 0.2)
    with pytest.raises(ftres.InputError, match="has no workers; start some with: dask worker tcp"):
        ftres.analyze(pair, cluster=machines.address)


def test_a_worker_with_another_release_or_none(machines, pair, tmp_path):
    (tmp_path / "ftres" / "cluster").mkdir(parents=True)
    (tmp_path / "ftres" / "__init__.py").touch()
    (worker,) = machines.add_workers(first_on_path=str(tmp_path))
    try:
        with pytest.raises(ftres.InputError, match=r"worker at tcp://127.0.0.1:\d+ has no usable ftres"):
            ftres.analyze(pair, cluster=machines.address)
        (tmp_path / "ftres" / "cluster" / "release.py").write_text("def release(): return 'ftres 0.0.1'")
        with pytest.raises(ftres.InputError, match=f"has ftres 0.0.1, but this is ftres {ftres.__version__}"):
            ftres.analyze(pair, cluster=machines.address)
    finally:
        machines.kill(worker)


@pytest.fixture(scope="class")
def workers(machines):
    started = machines.add_workers(2)
    yield started
    machines.kill(*started)


@pytest.mark.usefixtures("workers")
class TestWithWorkers:
    @pytest.mark.parametrize("name", sorted(CASES.keys() - {"warm-up"}))
    def test_the_digits_of_one_machine(self, machines, saved, name, monkeypatch):
        monkeypatch.setattr("ftres.simulation.combined._reference", lambda _: None)  # an audit runs on the client
        run = case(name, saved)
        alone = run()
        if "runs" not in CASES[name][3]:  # else the client draws the last batch again, in part
            monkeypatch.delattr("ftres.sampling.batches.Batches.on_threads")
        assert digits(run(cluster=machines.address)) == digits(alone)

    def test_a_worker_is_killed_and_another_joins(self, machines, workers, pair):
        def replace_one():
            machines.kill(workers.pop())
            workers.extend(machines.add_workers())

        first = list(workers)
        asked = {"method": "mc", "runs": 60 << 16, "seed": 2}
        results = ftres.analyze(pair, cluster=machines.address, progress=after(3, replace_one), **asked)
        assert workers != first
        assert digits(results) == digits(ftres.analyze(pair, **asked))

    def test_a_checkpoint_moves_to_a_cluster(self, machines, pair, tmp_path):
        asked = {"method": "mc", "seed": 2, "checkpoint": tmp_path / "runs.json"}
        ftres.analyze(pair, runs=200_000, **asked)
        results = ftres.analyze(pair, runs=500_000, cluster=machines.address, **asked)
        assert digits(results) == digits(ftres.analyze(pair, method="mc", seed=2, runs=500_000))

    def test_the_points_of_a_sweep(self, machines, saved):
        """--epsilon reads the model again, here by a path that means nothing in a worker's folder."""
        path = saved(queue("rho").replace("constants:", "constants: double rho;"))
        asked = (path.name, "rho", [0.1, -1, 0.02, 0.05], ftres.Query("S=? [ q >= 4 ]"))
        options = {"method": "bfb", "epsilon": "rho", "runs": 5000, "seed": 1}
        with contextlib.chdir(path.parent):
            here, there = (
                [(each.at, digits(each.results), str(each.error)) for each in sweep(*asked, cluster=where, **options)]
                for where in (None, machines.address)
            )
        assert there == here
        assert [len(results) for _, results, _ in there] == [1, 0, 1, 1]

    def test_ctrl_c_keeps_the_points_after_a_slow_one_and_ends_that(self, machines, pair, monkeypatch):
        fetch, ready = points._fetched, []

        def fetched(*given):
            if ready:
                raise KeyboardInterrupt
            ready.extend(filter(None, [fetch(*given)]))
            return ready[0] if ready else None

        monkeypatch.setattr(points, "_fetched", fetched)
        found = sweep(pair.path, "A.lambda", [1e-12, 1], method="mc", rel_error=0.1, cluster=machines.address)
        assert next(found).at == 1
        with pytest.raises(KeyboardInterrupt):
            next(found)
        machines.wait_until_idle()

    def test_a_fault_of_the_model_is_the_same_error(self, machines, saved, monkeypatch):
        """The rate turns negative too rarely for the pilot to see it. Only an audit would."""
        monkeypatch.setattr("ftres.simulation.combined._reference", lambda _: None)
        model = ftres.load(saved(net("q = 0;", "up : : [q + 1] : 0.5 - (q >= 21); down : : [q - 1] : 1;")))
        asked = {"method": "mc", "seed": 1, "rel_error": 0}
        seen = []
        with pytest.raises(ftres.InputError, match="rate or weight of up is negative"):
            ftres.analyze(model, ftres.Query("S=? [ q > 3 ]"), cluster=machines.address, progress=seen.append, **asked)
        assert seen

    def test_runs_that_never_end_leave_the_workers_free(self, machines, saved):
        model = ftres.load(saved(net("a = 1;", "stay : : [a - 1] & [a + 1] : 1;")))
        endless = ftres.Query("P=? [ G<=1e30 a < 2 ]")
        (result,) = ftres.analyze(model, endless, method="mc", time_limit=0.5, cluster=machines.address)
        assert result.runs == 0
        machines.wait_until_idle()


def test_a_lost_scheduler_leaves_the_estimate_so_far(machines, pair):
    machines.add_workers()
    with pytest.raises(ftres.LimitError, match=r"connection to the scheduler at .* was lost") as stop:
        ftres.analyze(
            pair, method="mc", rel_error=0, cluster=machines.address, progress=after(2, machines.scheduler.kill)
        )
    (result,) = stop.value.results
    assert result.value == pytest.approx(0.05, rel=0.05)
