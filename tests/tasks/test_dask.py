"""Detection and evaluation on a Dask cluster, and every way in which the run must go on without it."""

import datetime as dt
import os
import pickle
import shutil
import signal
import sys
from functools import partial

import pandas as pd
import pytest
import trustme

from tests.command import tocsin, tocsin_process
from tests.dask_cluster import Cluster, dawdle_elsewhere
from tests.mail_server import free_port
from tests.pipeline import Pipeline
from tocsin.errors import UsageError
from tocsin.profile import load_profile
from tocsin.simulation import Scenario, simulate
from tocsin.warehouse.sensitivity import read_findings
from tocsin.workspace import Workspace
from tocsin.workspace_evaluation import renew_outbreak_trials

pytest.importorskip("prefect_dask")

LAST = dt.date(2024, 5, 15)
PATIENT = {"visit_id": "VISIT-7731", "birth_date": "1957-11-23", "icd_1": "487.1", "chief_complaint": "zebra bite"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask") / "cluster") as cluster:
        cluster.add_workers("sound")
        yield cluster


@pytest.fixture
def connect(generic, monkeypatch):
    """Connects as one run's steps do. `connect.warnings` are what the console would show."""
    from tocsin.tasks import dask_cluster

    def connect(address, timeout_seconds=120):
        monkeypatch.setenv("TOCSIN_DASK__ADDRESS", address)
        monkeypatch.setenv("TOCSIN_DASK__TIMEOUT_SECONDS", str(timeout_seconds))
        connect.again = partial(dask_cluster.dask_cluster, Workspace(generic.root))
        return connect.again()

    connect.warnings = []
    monkeypatch.setattr(dask_cluster, "warn", connect.warnings.extend)
    return connect


@pytest.mark.prefect
def test_a_run_that_loses_a_worker_gives_the_results_of_one_without_dask_and_sends_only_counts(tmp_path, cluster):
    pipeline = Pipeline(tmp_path / "workspace", methods=("ears_c1", "arima d=0 p=1 q=0"))
    simulation = simulate(load_profile("taiwan"), Scenario(LAST - dt.timedelta(109), LAST, 3, 200, 5))
    simulation.write_register(pipeline.root / "hospitals.csv")
    simulation.write_feeds(pipeline.root / "inbox", LAST + dt.timedelta(1), daily_from=LAST + dt.timedelta(1))
    pipeline.deliver("H001/extra.csv", "admit_date," + ",".join(PATIENT), f"{LAST}," + ",".join(PATIENT.values()))
    remote = Workspace(shutil.copytree(pipeline.root, tmp_path / "remote"))
    (victim,) = cluster.add_workers("killed")

    run = tocsin_process("run", "--date", LAST, "-w", remote.root, TOCSIN_DASK__ADDRESS=cluster.address)
    assert (run.code, victim.poll()) == (0, -signal.SIGKILL), run.err
    on_dask = [line for line in run.err.splitlines() if "dask" in line.lower()]
    assert [(line.split(":")[0], line.split(", ")[-1][:15]) for line in on_dask] == [
        ("Detect", "batches on Dask"),
        ("Evaluate", "batches on Dask"),
    ]
    assert on_dask[0].endswith(" 4")  # the totals, the age groups, and a batch for each worker
    assert not any(noise in run.err for noise in ("distributed", "Traceback", "Warning"))

    pipeline.run(LAST)
    local = Workspace(pipeline.root)
    with local.opened() as here, remote.opened() as there:
        assert renew_outbreak_trials(local, LAST) == (True, [])
        for query in ("export_detections", "export_alerts", "report_roc", "report_outbreak_rates"):
            pd.testing.assert_frame_equal(there.frame(query), here.frame(query), check_exact=True)
        assert read_findings(there).rise
        assert read_findings(there).injected

    sent = cluster.batches()
    private = [*PATIENT.values(), "H001", simulation.visits["chief_complaint"].iloc[0], str(remote.root), "prefect"]
    assert [text for text in private if any(text.encode() in batch for batch in sent)] == []
    for job in (work.args[0] for work in map(pickle.loads, sent) if work.func.__name__ == "run_job"):
        assert list(job.series.keys) == ["region", "syndrome", "age_group"]
        assert job.series.panel.counts.shape == (len(job.series.keys), 110)
    opened = (cluster.folder / "opened").read_text()
    assert "adaptive" in opened
    assert str(remote.root) not in opened
    assert "/prefect/" not in opened


def test_a_worker_with_other_libraries_is_not_used(connect, cluster, monkeypatch):
    from tocsin.tasks.dask_cluster import try_scheduler

    assert try_scheduler(cluster.address) == f"{cluster.address} answers, with worker threads: 1."
    monkeypatch.setattr("tocsin.tasks.dask_cluster.library_versions", lambda: {"tocsin": "0.0.1"})
    with pytest.raises(UsageError, match="a worker has tocsin"):
        try_scheduler(cluster.address)
    with connect(cluster.address) as dask:
        assert dask.send(os.getpid)() == os.getpid()
    (warning,) = connect.warnings
    assert "this run has 0.0.1" in warning


def test_a_batch_that_takes_too_long_is_done_here(connect, cluster):
    with connect(cluster.address, timeout_seconds=3) as dask:
        assert dask.send(partial(dawdle_elsewhere, os.getpid()))() == os.getpid()
    (warning,) = connect.warnings
    assert "dask.timeout_seconds (3)" in warning


def test_a_scheduler_that_freezes_midway_or_before_is_left(connect, cluster):
    try:
        with connect(cluster.address, timeout_seconds=2) as dask:
            cluster.scheduler.send_signal(signal.SIGSTOP)
            assert dask.spread(abs, [-1, -2, 3]) == [1, 2, 3]
        with connect(cluster.address, timeout_seconds=1) as dask:
            assert (dask.batches, dask.spread(abs, [-1]), dask.note) == (0, [1], "")
    finally:
        cluster.scheduler.send_signal(signal.SIGCONT)
    assert len(connect.warnings) == 2


def test_tls_and_a_cluster_that_has_no_workers_then_loses_them_and_its_scheduler(connect, tmp_path, monkeypatch):
    import dask as library

    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    files = {"CA_FILE": "ca.pem"} | {f"{role}__CERT": "own.pem" for role in ("SCHEDULER", "WORKER", "CLIENT")}
    for name, file in files.items():
        monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name}", str(tmp_path / file))
    tls = {"distributed.comm.tls.ca-file": "ca.pem", "distributed.comm.tls.client.cert": "own.pem"}

    monkeypatch.setattr("tocsin.tasks.dask_cluster._PATIENCE_SECONDS", 10)
    with Cluster(tmp_path / "cluster", "tls") as cluster:
        with connect(cluster.address, timeout_seconds=2) as dask:
            assert dask.batches == 0  # without a certificate
        with library.config.set({name: str(tmp_path / file) for name, file in tls.items()}):
            with connect(cluster.address) as dask:
                assert dask.batches == 0
            assert "has no workers" in connect.warnings[1]

            (worker,) = cluster.add_workers("sound")
            with connect(cluster.address) as dask, connect(cluster.address) as other_run:
                assert dask.send(os.getpid)() == worker.pid
                worker.kill()
                assert dask.send(os.getpid)() == os.getpid()
                assert "has no workers" in connect.warnings[2]
                cluster.scheduler.kill()
                assert other_run.send(os.getpid)() == os.getpid()
    assert len(connect.warnings) == 4


def test_an_unreachable_scheduler_is_tried_once_in_a_run(connect):
    with connect(f"127.0.0.1:{free_port()}", timeout_seconds=1) as dask:
        assert dask.spread(abs, [-1, -2]) == [1, 2]
    with connect.again() as dask:
        assert dask.spread(abs, []) == []
    (warning,) = connect.warnings
    assert "does not answer" in warning


def test_without_the_extra_the_run_says_how_to_get_it(connect, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask.client", None)
    with connect(f"127.0.0.1:{free_port()}") as dask:
        assert dask.spread(abs, [-1]) == [1]
    assert "tocsin[dask]" in connect.warnings[0]


@pytest.mark.parametrize("address", ["scheduler", "http://127.0.0.1:8787", "tcp://127.0.0.1:port"])
def test_an_address_that_names_no_scheduler_is_refused(generic, monkeypatch, address):
    monkeypatch.setenv("TOCSIN_DASK__ADDRESS", address)
    result = tocsin("export", "counts", "-w", generic.root)
    assert result.code == 2
    assert "dask.address" in result.err
