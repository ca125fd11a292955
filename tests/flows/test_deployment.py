"""prefect.yaml, on a real server with a real worker."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.prefect_server import PREFECT, prefect_server

pytestmark = pytest.mark.prefect


def test_the_deployed_daily_flow_runs_on_a_worker(pipeline, tmp_path):
    pipeline.deliver("a.csv", "admit_date,icd_1", "2024-03-01,487.1")
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    with prefect_server(tmp_path) as variables:

        def call(*command):
            environment = os.environ | variables | {"TOCSIN_WORKSPACE": str(pipeline.root)}
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, done.stdout + done.stderr

        call(sys.executable, "-m", "tocsin.flows.pool")
        call(PREFECT, "--no-prompt", "deploy", "--all")
        call(PREFECT, "deployment", "run", "tocsin-daily/daily", "--param", "date=2024-03-01")
        call(PREFECT, "worker", "start", "--pool", "tocsin", "--install-policy", "never", "--run-once")

    assert pipeline.counts("ili_rods") == {"2024-03-01": 1}
    assert (pipeline.root / "published" / "2024-03-01" / "index.html").is_file()
    assert not (pipeline.root / ".prefect").exists()
