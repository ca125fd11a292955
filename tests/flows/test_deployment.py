"""prefect.yaml, on a real server with a real worker."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tests.prefect_server import PREFECT, prefect_server, shared_prefect
from tocsin.workspace import Workspace

pytestmark = pytest.mark.prefect

FILE = Path(__file__).parents[2] / "prefect.yaml"


def test_a_worker_runs_a_late_run_for_the_day_before_its_scheduled_time_in_the_profiles_zone(pipeline, tmp_path):
    pipeline.deliver("a.csv", "admit_date,icd_1", "2024-03-01,487.1")
    shutil.copy(FILE, tmp_path)
    with prefect_server(tmp_path) as variables:
        api = httpx.Client(base_url=variables["PREFECT_API_URL"], trust_env=False, timeout=120)

        def call(*command):
            environment = os.environ | variables | {"TOCSIN_WORKSPACE": str(pipeline.root)}
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, done.stdout + done.stderr

        call(sys.executable, "-m", "tocsin.flows.pool")
        call(PREFECT, "--no-prompt", "deploy", "--all")
        deployments = {each["name"]: each["id"] for each in api.post("/deployments/filter").json()}
        for deployment in deployments.values():  # The clock must start nothing during the test.
            api.post(f"/deployments/{deployment}/pause_deployment").raise_for_status()
        # 06:00 in Taipei on 2 March, which is still the 1st in UTC
        late = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2024-03-01T22:00:00Z"}}
        run = api.post(f"/deployments/{deployments['daily']}/create_flow_run", json={"state": late}).json()
        call(PREFECT, "worker", "start", "--pool", "tocsin", "--install-policy", "never", "--run-once")
        run = api.get(f"/flow_runs/{run['id']}").json()
        assert (run["name"], run["state_type"]) == ("daily 2024-03-01", "COMPLETED")

    assert pipeline.counts("ili_rods") == {"2024-03-01": 1}
    assert [page.parent.name for page in pipeline.root.glob("published/*/index.html")] == ["2024-03-01"]
    assert not (pipeline.root / ".prefect").exists()


def test_the_file_deploys_what_serve_does_at_the_same_times(pipeline):
    for line in ('cases = "cases.csv"', 'travellers = "travellers.csv"'):
        pipeline.set("importation", line)
    with shared_prefect():
        from tocsin.flows.serving import deployments

    served = {
        name: (f"{flow.fn.__module__}.{flow.fn.__name__}", [cron] if cron else [])
        for name, (flow, cron) in deployments(Workspace(pipeline.root)).items()
    }
    assert served == {
        each["name"]: (each["entrypoint"], [schedule["cron"] for schedule in each.get("schedules", [])])
        for each in yaml.safe_load(FILE.read_text())["deployments"]
    }
