"""Makes the work pool that prefect.yaml names: `python -m tocsin.flows.pool`.

`prefect work-pool create` does the same, but has the server fetch a template from the internet.
"""

from contextlib import suppress

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.exceptions import ObjectAlreadyExists
from prefect.workers.process import ProcessWorker


def create_pool() -> None:
    pool = WorkPoolCreate(
        name="tocsin", type="process", base_job_template=ProcessWorker.get_default_base_job_template()
    )
    with get_client(sync_client=True) as client, suppress(ObjectAlreadyExists):
        client.create_work_pool(pool)


if __name__ == "__main__":
    create_pool()
