"""`tocsin evaluate` and `tocsin tune`."""

import datetime as dt
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import HERE, DateOrderOption, EncodingOption, ProfileOption, WorkspaceOption
from tocsin.cli.output import print_table, say
from tocsin.errors import InputError, UsageError

if TYPE_CHECKING:
    from tocsin.evaluating import Evaluation
    from tocsin.known_outbreaks import KnownOutbreaks
    from tocsin.workspace_evaluation import Proposal

SeedOption = Annotated[int, Parameter(help="Decides where outbreaks are injected.")]
RoundsOption = Annotated[int | None, Parameter(help="How often to inject anew. More take longer, and are surer.")]


def evaluate(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    gold: str,
    method: list[str] | None = None,
    settings: Annotated[list[str] | None, Parameter(name="--set")] = None,
    table: Literal["thresholds", "years", "overall", "outbreaks"] = "thresholds",
    report: Path | None = None,
    language: Literal["en", "zh-TW"] = "en",
    seed: SeedOption = 0,
    rounds: RoundsOption = None,
    profile: ProfileOption = "taiwan",
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Measure detectors on a file of counts, against a gold standard.

    Args:
        file: Daily or weekly counts as for detect, or - for standard input.
        gold: rise (the 2009 study's rule), injected (made-up outbreaks), or a CSV file of known outbreaks with start,
            end and any of the columns that name the series.
        method: A detector, perhaps with settings, as "cusum weight=0.3". Repeat it for more. By default, those of the
            daily flow.
        settings: A setting for every --method, as KEY=VALUE.
        table: What to print: each series, method and threshold; the rise rule's alarm days by year; the outbreaks of
            all series together; or the verdicts on each known outbreak.
        report: Also write a page of curves and tables to this HTML file.
        language: The report's language.
    """
    from tocsin.evaluating import check_request, choose_methods, evaluate_frame
    from tocsin.evaluation.findings import INJECTED, KNOWN, RISE
    from tocsin.files import read_given
    from tocsin.intake.options import make_options
    from tocsin.intake.series import read_series
    from tocsin.known_outbreaks import KnownOutbreaks, read_known_outbreaks
    from tocsin.profile import load_profile

    is_named = gold in (RISE, INJECTED)
    if not (is_named or Path(gold).suffix or Path(gold).exists()):
        raise UsageError(f"There is no gold standard {gold!r}. Give rise, injected or a file of known outbreaks.")
    if settings and not method:
        raise UsageError("--set goes with --method. Name the detector that it is for.")
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page, so {report} will not do. Give a name that ends in .html.")
    check_request(gold if is_named else KNOWN, table, seed, rounds)
    place, options = load_profile(profile), make_options(date_order, encoding)
    methods = choose_methods([" ".join([text, *(settings or ())]) for text in method or ()], place)
    today = place.day_of(dt.datetime.now(dt.UTC))
    source, data = ("standard input", sys.stdin.buffer.read()) if file == "-" else (file, read_given(Path(file)))
    frame = read_series(data, source, place, options, today)
    standard = gold if is_named else read_known_outbreaks(read_given(Path(gold)), gold, place, options, today)
    try:
        evaluation = evaluate_frame(frame, methods, standard, place, seed, rounds)
        result = evaluation.table(table)
    except InputError as error:
        raise InputError(f"{source}, {error}") from None
    if isinstance(standard, KnownOutbreaks):
        _explain_known(evaluation, standard, gold)
    if report:
        from tocsin.reports.rendering import write_report
        from tocsin.reports.sensitivity_page import lay_out
        from tocsin.reports.wording import Words

        write_report(
            report, "sensitivity", Words(language, place), lay_out(evaluation.findings()), frame["date"].max().date()
        )
    print_table(result)
    _explain(evaluation)


def _explain_known(evaluation: "Evaluation", known: "KnownOutbreaks", source: str) -> None:
    from tocsin.evaluation.comparison import CANNOT_JUDGE

    if not evaluation.verdicts:
        raise InputError(f"{source} has no outbreak in any of the series. List one, and spell its series as they are.")
    if unused := known.unused_columns(evaluation.names):
        say(f"{source}: the counts have no column {', '.join(unused)}, so it was not used.")
    placed = {row["number"] for row in evaluation.verdicts}
    judged = {row["number"] for row in evaluation.verdicts if row["verdict"] != CANNOT_JUDGE}
    for number, line in enumerate(known.spans.index):
        if number not in judged:
            why = "too many of its days are missing or not assessed" if number in placed else "it names no series"
            say(f"{source}, line {line}: cannot judge this outbreak, since {why}.")


def _explain(evaluation: "Evaluation") -> None:
    from tocsin.evaluation.findings import RISE
    from tocsin.evaluation.study import FEWEST_RISE_DAYS

    series = len({row["key"] for row in evaluation.rows})
    lacking: dict[str, set[object]] = {}
    for row in evaluation.rows:
        if not row["days"]:
            lacking.setdefault(row["method"], set()).add(row["key"])
    for label, keys in lacking.items():
        say(f"{label} could not be evaluated on {len(keys):,} of {series:,} series, which have too little history.")
    if evaluation.gold == RISE:
        if few := {row["key"] for row in evaluation.rows if row["days"] and row["rise_days"] < FEWEST_RISE_DAYS}:
            say(f"{len(few):,} series have an AUC on fewer than {FEWEST_RISE_DAYS} rise days. It is mostly chance.")
        say("The rise rule rewards weekends. Choose thresholds with --gold injected, or on known outbreaks.")


def tune(
    *,
    budget: str | None = None,
    method: list[str] | None = None,
    accept: bool = False,
    seed: SeedOption = 0,
    rounds: RoundsOption = None,
    workspace: WorkspaceOption = HERE,
) -> None:
    """Propose a method and threshold for each series that meet an alarm budget.

    Rules are chosen on the earlier part of the workspace's history, and reported on the later part beside the defaults.

    Args:
        budget: False alerts over all series together, as "1 a month" or "2 a week". By default, alerts.budget.
        method: A detector to choose from, perhaps with settings. Repeat it for more. By default, all that run.
        accept: Put the last proposal into alert_rules.csv, and do nothing else.
    """
    from tocsin.alert_rules import PROPOSAL_FILE, accept_proposal, write_rules
    from tocsin.evaluating import check_injection
    from tocsin.evaluation.budget import alerts_a_year
    from tocsin.workspace import Workspace
    from tocsin.workspace_evaluation import find_strays, propose_rules, read_known

    space = Workspace(workspace)
    if accept:
        if budget or method or rounds or seed:
            raise UsageError("--accept takes the last proposal as it is. Tune without it first, and read the result.")
        with space.locked():
            rules = accept_proposal(space.root, space.profile)
        say(f"alert_rules.csv now holds the rules of {rules:,} series. The next `tocsin run` uses them.")
        return
    budget = space.settings.alerts.budget if budget is None else budget
    try:
        alerts_a_year(budget)
    except ValueError as error:
        raise UsageError(f"--budget: {error}.") from None
    check_injection(seed, rounds)
    today = space.profile.day_of(dt.datetime.now(dt.UTC))
    with space.locked(), space.opened(read_only=True):
        known = read_known(space, today)
        for warning in find_strays(space, known, today):
            say(f"Warning: {warning}")
        say("Trying the methods on outbreaks injected into the history…")
        proposal = propose_rules(space, known, budget, method, seed, rounds)
        write_rules(space.root / PROPOSAL_FILE, proposal.table)
    print_table(proposal.table)
    _explain_proposal(proposal, budget)
    if alerts_a_year(budget) != alerts_a_year(space.settings.alerts.budget):
        say(f'Series whose rule is plain adaptive go on following alerts.budget, "{space.settings.alerts.budget}".')
    say(f"The proposal is in {space.root / PROPOSAL_FILE}. Edit it if you like, then use `tocsin tune --accept`.")


def _explain_proposal(proposal: "Proposal", budget: str) -> None:
    from tocsin.evaluation.tuning import overspends

    changed = int((proposal.table["method"] != proposal.table["default_method"]).sum())
    say(f"{changed:,} of {len(proposal.table):,} series get a rule other than their default.")
    say(
        f"From {proposal.later_from} to {proposal.last}, days that the choice did not see, "
        f'"{budget}" allows {proposal.allowed_alerts:.1f} false alerts.'
    )
    for name, tally in (("Proposed", proposal.proposed), ("Default", proposal.default)):
        caught = "{:.0%} ({:.0%} to {:.0%})".format(*tally.detection) if tally.outbreaks else "none"
        say(
            f"  {name} rules: false alerts {tally.false_alarms:,}; "
            f"caught {caught} of {tally.outbreaks:,} injected outbreaks."
        )
    if overspends(proposal.proposed.false_alarms, proposal.allowed_alerts):
        say(
            "Warning: the proposed rules overspent the budget on those days. Real outbreaks count as false alerts "
            "unless known_outbreaks.csv lists them; list any, and tune again."
        )


def add_commands(app: App) -> None:
    app.command(evaluate)
    app.command(tune)
