"""The baseline of `day.py`: a flow of 48 tasks that do nothing. Given a folder, it starts Tocsin's server there."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path


def run_flow() -> None:
    from prefect import flow, get_client, task

    @task
    def nothing(number: int) -> None:
        pass

    @flow
    def empty() -> None:
        nothing.map(range(48)).result()

    with get_client(httpx_settings={"timeout": 300}, sync_client=True) as client:
        client.hello()
    empty()


if __name__ == "__main__":
    with ExitStack() as stack:
        if sys.argv[1:]:
            from tocsin.flows.server import started

            os.environ.update(stack.enter_context(started(Path(sys.argv[1]))).variables)
        run_flow()
        if sys.argv[1:]:
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

            EventsWorker.drain_all(20)
            APILogWorker.drain_all(20)
