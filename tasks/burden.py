"""The steps of the burden study. Raw ids go no further than the first two, and frames pass only in memory."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from prefect import task
from prefect.blocks.system import Secret

from tocsin.burden import appraising, linking, measuring
from tocsin.burden.cases import CaseList, open_cases
from tocsin.burden.claims import open_claims, read_claims
from tocsin.burden.context import Context
from tocsin.burden.figures import read_life_table
from tocsin.burden.findings import Findings
from tocsin.burden.ids import Key
from tocsin.burden.saving import refuse_overwriting, save_table
from tocsin.errors import InputError, UsageError
from tocsin.reports.burden_page import write_burden_report
from tocsin.studies.burden.dalys import dalys_a_case
from tocsin.studies.burden.screening import count_years
from tocsin.tasks.step import OPTIONS, log

_TABLES = ("linked", "rules", "dalys", "grid", "tornado", "intervals", "icer", "acceptability")
_SEED = 0


@dataclass(frozen=True)
class Cases:
    """`source` names their file."""

    source: str
    frame: pd.DataFrame
    has_severity: bool


def load_key(secret: str) -> Key:
    """The error leaves the name out, in case it is the key itself."""
    try:
        return Key(str(Secret.load(secret).get()))  # type: ignore[union-attr]
    except ValueError:
        raise UsageError("Prefect has no secret of the name given for the key. Create it, or use a key file.") from None


def check_output(output: Path, inputs: list[Path | None]) -> None:
    refuse_overwriting([output / f"{name}.csv" for name in _TABLES], inputs)


@task(name="read-cases", **OPTIONS)
def take_cases(path: Path, life_table: Path | None, context: Context) -> Cases:
    reader = CaseList(open_cases(path, context))
    reader.add_people()
    reader.add_ids()
    reader.add_life_expectancy(read_life_table(life_table, context))
    if "screened" in reader.sheet:
        reader.add_travel()
    cases = reader.settle()
    log.info(f"Cases: {len(cases):,}")
    return Cases(reader.sheet.name, cases, "severity" in reader.sheet)


@task(name="read-claims", **OPTIONS)
def take_claims(path: Path, context: Context) -> pd.DataFrame:
    claims = read_claims(open_claims(path, context))
    log.info(f"Claims: {len(claims):,}")
    return claims


@task(name="link", **OPTIONS)
def link(cases: Cases, claims: pd.DataFrame, context: Context) -> tuple[pd.DataFrame, Findings]:
    return linking.link_cases(cases.frame, claims, cases.source, context)


@task(name="dalys", **OPTIONS)
def count_dalys(linked: pd.DataFrame, findings: Findings, population: float | None, context: Context) -> Findings:
    findings = measuring.measure(linked, findings, population, context)
    log.info(f"DALYs: {findings.table('total')['daly'].iloc[0]:,.2f}")
    return findings


@task(name="sensitivity", **OPTIONS)
def vary(findings: Findings, context: Context) -> Findings:
    return measuring.vary(findings, measuring.DRAWS, _SEED, context)


@task(name="screening", **OPTIONS)
def appraise(findings: Findings, context: Context) -> Findings:
    """An averted case saves the DALYs of these cases, if their deaths are known, and else the disease file's."""
    valued = findings.table("valued")
    if "screened" not in valued:
        log.info("Screening is not appraised, since the cases have no column screened.")
        return findings
    own = dalys_a_case(valued) if valued["died"].notna().all() else {}
    try:
        return appraising.appraise(count_years(valued, context.disease), findings, own, measuring.DRAWS, _SEED, context)
    except (InputError, UsageError) as error:
        context.note("no_screening", f"Screening is not appraised. {error}")
        return findings


@task(name="report", **OPTIONS)
def publish(cases: Cases, findings: Findings, output: Path, language: str, hide_up_to: int, context: Context) -> Path:
    """A table that this run did not make is removed, so that the folder never mixes two runs."""
    tables = vars(findings) | {
        "linked": linking.linked_table(findings.table("valued"), cases.has_severity),
        "rules": findings.rules(),
        "dalys": measuring.daly_table(findings),
    }
    for name in _TABLES:
        if tables[name] is None:
            (output / f"{name}.csv").unlink(missing_ok=True)
        else:
            save_table(output / f"{name}.csv", tables[name])
    write_burden_report(output / "report.html", findings, context, language, hide_up_to)
    return output / "report.html"
