"""The burden study, from notified cases and insurance claims to its tables and report."""

from functools import partial
from pathlib import Path
from typing import Literal

from prefect import flow

from tocsin.burden.context import load_disease, make_context
from tocsin.burden.measuring import check_population
from tocsin.flows.summary import summarised
from tocsin.intake.options import DateOrder
from tocsin.operation.errors import discreetly
from tocsin.tasks import burden as steps
from tocsin.tasks.step import log


@flow(name="tocsin-burden", persist_result=False)
def burden(
    cases: str,
    claims: str,
    output: str,
    life_table: str | None = None,
    population: float | None = None,
    key_file: str | None = None,
    key_secret: str | None = None,
    language: Literal["en", "zh-TW"] = "en",
    hide_up_to: int = 4,
    disease: str = "dengue",
    skip_bad: bool = False,
    profile: str = "taiwan",
    date_order: DateOrder | None = None,
    encoding: str | None = None,
) -> str:
    """Write the study's tables and report.html to the folder `output`, and return the report's path.

    Prefect stores these parameters, so they name files and secrets and hold no data. The key is in the Prefect secret
    `key_secret`, else in `key_file`, else in TOCSIN_LINKAGE_KEY. The rest are as for `tocsin burden study`.
    """
    with summarised("burden"), discreetly():
        table = Path(life_table) if life_table else None
        check_population(population)
        steps.check_output(Path(output), [Path(cases), Path(claims), table])
        context = make_context(
            load_disease(disease),
            profile,
            partial(log.warning, "%s"),
            skip_bad=skip_bad,
            key_file=key_file,
            date_order=date_order,
            encoding=encoding,
        )
        if key_secret:
            context.get_key = partial(steps.load_key, key_secret)
        notified = steps.take_cases(Path(cases), table, context)
        linked, findings = steps.link(notified, steps.take_claims(Path(claims), context), context)
        findings = steps.count_dalys(linked, findings, population, context)
        findings = steps.vary(findings, context)
        findings = steps.appraise(findings, context)
        return str(steps.publish(notified, findings, Path(output), language, max(hide_up_to, 0), context))
