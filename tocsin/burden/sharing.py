"""One party's part in the secure computation: its own files in, and for the agency the totals out."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from tocsin.burden.cases import CaseList, open_cases
from tocsin.burden.claims import open_claims, read_claims
from tocsin.burden.context import Context
from tocsin.burden.figures import read_life_table
from tocsin.burden.findings import Findings
from tocsin.burden.linking import explain_tally, read_decoys
from tocsin.burden.measuring import measure
from tocsin.burden.sheets import Source
from tocsin.errors import UsageError
from tocsin.secure.computation import Holdings, compute, list_rows
from tocsin.secure.engine import require_mpyc
from tocsin.secure.parties import AGENCY, HELPER, INSURER, ROLES, Party


def take_part(
    party: Party,
    source: Source | None,
    life_table: Source | None,
    decoys: Source | None,
    context: Context,
    show_progress: Callable[[str], None],
) -> Findings | None:
    """The agency brings cases, the insurer claims, and the helper nothing. Only the agency gets findings."""
    require_mpyc()
    if (source is None) != (party.index == HELPER):
        raise UsageError("The agency gives its cases, the insurer its claims, and the helper no file.")
    if party.index != AGENCY and not (life_table is None and decoys is None):
        raise UsageError("--life-table and --decoys are the agency's. Leave them out.")
    holdings, cases = Holdings(context.disease.model_copy(update={"linkage": context.linkage})), pd.DataFrame()
    if source is not None and party.index == INSURER:
        claims = read_claims(open_claims(source, context))
        holdings = replace(holdings, key_id=claims["key_id"].iloc[0], claims=claims)
    elif source is not None:
        reader = CaseList(open_cases(source, context))
        reader.add_people()
        reader.add_ids()
        reader.add_life_expectancy(read_life_table(life_table, context))
        cases = reader.settle()
        rows = list_rows(cases, read_decoys(decoys, context, cases))
        holdings = replace(holdings, key_id=cases["key_id"].iloc[0], rows=rows)
    show_progress(f"The {ROLES[party.index]} is waiting for the others.")
    totals = compute(party, holdings, show_progress)
    if totals is None:
        return None
    explain_tally(totals.tally, cases, context)
    # Deaths and YLL need nothing of the insurer's.
    own = measure(cases.assign(duration=0.0), Findings.about(cases), None, context).table("total")
    total = own.assign(yld=totals.yld, daly=own["daly"] + totals.yld)
    return replace(Findings.about(cases), tally=totals.tally, total=total)
