"""What sensitivity.html shows: how each method does on outbreaks, and by the 2009 study's rise rule."""

from collections import Counter
from dataclasses import dataclass, replace

from tocsin.evaluation.findings import Findings
from tocsin.reports.outbreak_tables import Comparison, VerdictTable, compare_methods, list_verdicts
from tocsin.reports.rise_tables import RiseTables, tabulate_rise
from tocsin.warehouse.database import Database
from tocsin.warehouse.sensitivity import read_findings
from tocsin.warehouse.situation import Situation

# With fewer outbreaks, the page names no best method.
FEWEST_OUTBREAKS = 20


@dataclass(frozen=True)
class SensitivityPage:
    """`alert_rule` is the method that raises the alerts of most series, if the findings are a workspace's."""

    findings: Findings
    known: Comparison | None
    injected: Comparison | None
    verdicts: VerdictTable
    rise: RiseTables
    alert_rule: str | None

    @property
    def advice(self) -> Comparison | None:
        """The comparison to advise by: real outbreaks if there are enough, else injected ones."""
        comparisons = (each for each in (self.known, self.injected) if each and each.outbreaks >= FEWEST_OUTBREAKS)
        return next(comparisons, None)


def build_sensitivity_page(db: Database, situation: Situation) -> SensitivityPage:
    findings = read_findings(db)
    regions, syndromes = (
        {name: at for at, name in enumerate(names)} for names in (situation.regions, situation.syndromes)
    )
    shown = [row for row in findings.rise if (row["region"], row["syndrome"]) in situation.series]
    shown.sort(key=lambda row: (syndromes[row["syndrome"]], regions[row["region"]]))
    return lay_out(replace(findings, rise=shown))


def lay_out(findings: Findings) -> SensitivityPage:
    rules = Counter(findings.alert_rules.values())
    return SensitivityPage(
        findings=findings,
        known=compare_methods("known", findings.known),
        injected=compare_methods("injected", findings.injected),
        verdicts=list_verdicts(findings.verdicts),
        rise=tabulate_rise(findings),
        alert_rule=max(rules, key=rules.__getitem__, default=None),
    )
