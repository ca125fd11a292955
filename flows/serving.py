"""Deploys the flows on their schedules, and runs each in a process of its own when it falls due."""

import asyncio
import datetime as dt
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from prefect import Flow, get_client
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Scheduled
from prefect.types.entrypoint import EntrypointType

from tocsin.errors import TocsinError, UsageError
from tocsin.flows.burden import burden
from tocsin.flows.daily import backfill, daily
from tocsin.flows.feeds import check_feeds
from tocsin.flows.importation import importation
from tocsin.flows.scheduled import SERVE_VARIABLE
from tocsin.flows.server import Server
from tocsin.flows.weekly import weekly
from tocsin.operation.journal import edited_journal, read_journal
from tocsin.operation.notices import log, look_for_crash
from tocsin.operation.timetable import missed_time, next_time
from tocsin.tasks.notify import load_secret
from tocsin.workspace import Workspace

_LOOK_SECONDS = 2


def serve_flows(space: Workspace, server: Server | None, on_ready: Callable[[], None]) -> None:
    """Returns after SIGTERM. `server` is the workspace's own, if it has one."""
    os.environ[SERVE_VARIABLE] = str(os.getpid())
    os.chdir(space.root)  # As in prefect.yaml, a path that a run is given starts from the workspace.
    os.environ["PYTHONSAFEPATH"] = "1"  # But no file there is imported.
    os.environ.setdefault("PYTHONWARNINGS", "ignore")  # The libraries' remarks are for their developers.
    with edited_journal(space.root) as journal:  # From now on, a time that passes without a run has been missed.
        if not space.settings.importation.is_on:  # No run would ever clear its last failure.
            journal.last.pop("importation", None)
    asyncio.run(_serve(space, server, on_ready))


def deployments(space: Workspace) -> dict[str, tuple[Flow[..., Any], str]]:
    """By name, as in prefect.yaml: the flow, and its cron line if it has one."""
    schedule = space.settings.schedule
    known: dict[str, tuple[Flow[..., Any], str | None]] = {
        "daily": (daily, schedule.daily),
        "noon": (check_feeds, schedule.feeds),
        "weekly": (weekly, schedule.weekly),
        "importation": (importation, schedule.importation if space.settings.importation.is_on else None),
        "backfill": (backfill, ""),
        "burden": (burden, ""),
    }
    return {name: (flow, cron) for name, (flow, cron) in known.items() if cron is not None}


async def _serve(space: Workspace, server: Server | None, on_ready: Callable[[], None]) -> None:
    # Schedules that were paused on the way out would lose their runs on a server that stays up.
    runner = Runner("tocsin", limit=1, query_seconds=5, prefetch_seconds=5, pause_on_shutdown=False)
    zone = space.profile.timezone
    now, journal = dt.datetime.now(zone), read_journal(space.root)
    served = deployments(space)
    if server is None:
        await _refuse_to_displace(space)
    if "importation" not in served:  # An earlier start may have deployed it, and its runs would pile up.
        async with get_client() as client:
            with suppress(ObjectNotFound):
                await client.delete_deployment(
                    (await client.read_deployment_by_name(f"{importation.name}/importation")).id
                )
    for name, (flow, cron) in served.items():
        deployment = await flow.ato_deployment(
            name,
            schedules=[Cron(cron, timezone=str(zone))] if cron else [],
            parameters={"workspace": str(space.root)} if "workspace" in flow.parameters.properties else {},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment_id = await runner.aadd_deployment(deployment)
        if not cron:
            continue
        job = flow.name.removeprefix("tocsin-")
        log.info(f"Next {job} run: {next_time(cron, now):%Y-%m-%d %H:%M} ({zone})")
        if job != "feeds" and (missed := missed_time(journal, job, cron, now)):
            log.info(f"The {job} run of {missed:%Y-%m-%d %H:%M} was missed, and is caught up now")
            async with get_client() as client:
                await client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=missed))
    watch = asyncio.create_task(_watch(space, server, runner, on_ready))
    try:
        await runner.start()
    finally:
        watch.cancel()
    with suppress(asyncio.CancelledError):
        await watch


async def _refuse_to_displace(space: Workspace) -> None:
    """On a shared server, a second workspace would take the first one's schedules over without a word."""
    name = f"{daily.name}/daily"
    async with get_client() as client:
        with suppress(ObjectNotFound):
            other = (await client.read_deployment_by_name(name)).parameters.get("workspace")
            if other and Path(other).resolve() != space.root:
                raise UsageError(
                    f"The server that PREFECT_API_URL names already runs {other}, and takes one workspace. Unset the "
                    f"variable or, if that workspace has moved here, call `prefect deployment delete {name}`."
                )


async def _watch(space: Workspace, server: Server | None, runner: Runner, on_ready: Callable[[], None]) -> None:
    """Tell of any run that dies, be it one from the command line, and stop if the server does."""
    while not runner.started:
        await asyncio.sleep(0.1)
    on_ready()
    while not (server and server.process and server.process.poll() is not None):
        with suppress(OSError):  # A full disk is for the next run to tell of.
            await asyncio.to_thread(look_for_crash, space.root, load_secret)
        await asyncio.sleep(_LOOK_SECONDS)
    await runner.astop()
    raise TocsinError(f"Prefect's server has stopped; {server.home / 'server.log'} may say why. Start `serve` again.")
