"""`tocsin burden`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from tocsin.cli.arguments import ProfileOption
from tocsin.cli.burden_options import (
    READING,
    REPORTING,
    VALUING,
    DecoysOption,
    DrawsOption,
    HideOption,
    KeyFileOption,
    LanguageOption,
    LifeTableOption,
    PopulationOption,
    Reading,
    Reporting,
    SeedOption,
    Valuing,
    by_severity,
)
from tocsin.cli.output import Console, print_table, say
from tocsin.errors import UsageError
from tocsin.secure.parties import HELPER_ADDRESS, INSURER_ADDRESS, TIMEOUT, Role, make_party

_DRAWS = 10_000
_MOST_SIMULATED = 1_000_000


def daly(
    cases: Path,
    /,
    *,
    life_table: LifeTableOption = None,
    by: list[str] | None = None,
    population: PopulationOption = None,
    valuing: Valuing = VALUING,
    reporting: Reporting = REPORTING,
    reading: Reading = READING,
) -> None:
    """Count the healthy years lost to a disease: year, cases, deaths, yld, yll and daly.

    Args:
        cases: A row for each case, with onset, and age or age_band. Perhaps also sex, severity, duration, and died or
            death_date.
        by: Divide each year by any of age, sex and severity, as in age,sex.
    """
    from tocsin.burden.measuring import daly_table, measure_file

    reporting.check()
    context = reading.context(valuing.apply(reading.disease))
    findings = measure_file(cases, life_table, population, context)
    table = daly_table(findings, by or ())
    reporting.write(findings, context)
    print_table(table)


def sensitivity(
    cases: Path,
    /,
    *,
    table: Literal["grid", "tornado", "intervals"] = "grid",
    life_table: LifeTableOption = None,
    draws: DrawsOption = _DRAWS,
    seed: SeedOption = 0,
    valuing: Valuing = VALUING,
    reporting: Reporting = REPORTING,
    reading: Reading = READING,
) -> None:
    """Show how far total DALYs depend on what was assumed.

    Args:
        cases: As for daly. For the grid, totals will do: severity, yld and yll.
        table: What to print: the grid of weights, each input at the ends of its range, or Monte Carlo intervals.
    """
    from tocsin.burden.measuring import vary_file

    reporting.check()
    context = reading.context(valuing.apply(reading.disease))
    findings = vary_file(cases, life_table, table, draws, seed, context)
    reporting.write(findings, context)
    print_table(findings.table(table))


def icer(
    file: Path,
    /,
    *,
    table: Literal["years", "acceptability"] = "years",
    cost: float | None = None,
    case_cost: list[str] | None = None,
    gdp: float | None = None,
    draws: DrawsOption = _DRAWS,
    seed: SeedOption = 0,
    reporting: Reporting = REPORTING,
    reading: Reading = READING,
) -> None:
    """Weigh the cases and DALYs that screening at airports averts against its cost.

    Args:
        file: Cases with onset, county, imported, screened and arrival. Or yearly figures: year, local_cases,
            local_severe and expected_cases.
        table: What to print: each year and their mean, or the chance that screening pays at each price of a DALY.
        cost: The cost of a year's screening.
        case_cost: What an averted case saves; or one of a severity, as DHF=20000.
        gdp: GDP a head.
    """
    from tocsin.burden.appraising import appraise_file
    from tocsin.burden.context import load_disease

    reporting.check()
    disease = load_disease(reading.disease, cost=cost, case_cost=by_severity(case_cost, "--case-cost"), gdp=gdp)
    context = reading.context(disease)
    findings = appraise_file(file, draws, seed, context)
    reporting.write(findings, context)
    print_table(findings.table("icer" if table == "years" else table))


def pseudonymise(
    file: Path,
    /,
    *,
    as_list: Annotated[bool, Parameter(name="--list")] = False,
    decoys: DecoysOption = None,
    only: Path | None = None,
    key_file: KeyFileOption = None,
    reading: Reading = READING,
) -> None:
    """Print cases or claims with keyed pseudonyms for ids, and without the columns that the study does not read.

    Args:
        file: The agency's cases, or the insurer's claims.
        as_list: Print only the pseudonyms of the cases and any decoys, for the insurer.
        only: Print only the claims of the people on this list.
    """
    from tocsin.burden import linking

    print_table(linking.pseudonymise(file, reading.context(key_file=key_file), as_list, decoys, only))


def link(
    cases: Path,
    claims: Path,
    /,
    *,
    output: Path | None = None,
    key_file: KeyFileOption = None,
    reporting: Reporting = REPORTING,
    reading: Reading = READING,
) -> None:
    """Find each case's duration in insurance claims, and print how many cases fell under each rule.

    Args:
        cases: Notified cases, with ids or pseudonyms.
        claims: Claims, with ids or pseudonyms, care, start, end and diagnoses.
        output: Write each case with its rule and duration to this CSV file, for daly.
    """
    from tocsin.burden.linking import link_files
    from tocsin.burden.saving import refuse_overwriting, save_table
    from tocsin.privacy import private_files

    reporting.check()
    refuse_overwriting([output], [cases, claims, key_file])
    context = reading.context(key_file=key_file)
    linked, findings = link_files(cases, claims, context)
    if output:
        with private_files():
            save_table(output, linked)
    reporting.write(findings, context)
    print_table(findings.rules())


def secure(
    role: Role,
    file: Path | None = None,
    /,
    *,
    life_table: LifeTableOption = None,
    decoys: DecoysOption = None,
    rules: Path | None = None,
    insurer: str = INSURER_ADDRESS,
    helper: str = HELPER_ADDRESS,
    tls: Path | None = None,
    timeout: float = TIMEOUT,
    key_file: KeyFileOption = None,
    valuing: Valuing = VALUING,
    reporting: Reporting = REPORTING,
    reading: Reading = READING,
) -> None:
    """Be one of three parties that compute total DALYs without seeing each other's records. The agency gets them.

    Args:
        role: The disease agency, the insurer, or the neutral helper.
        file: The agency's cases, or the insurer's claims. The helper has none.
        rules: Write the linkage table to this CSV file.
        insurer: Where the insurer listens, as HOST:PORT.
        helper: Where the helper listens.
        tls: A folder with ca.crt, ROLE.crt and ROLE.key. Any address but loopback needs it.
        timeout: How many seconds to wait for a party to come, or to answer.
    """
    from tocsin.burden.saving import refuse_overwriting, save_table
    from tocsin.burden.sharing import take_part

    reporting.check()
    if role != "agency" and (rules or reporting.report or valuing != VALUING):
        raise UsageError("Only the agency values the cases and gets results. Leave out the options for those.")
    refuse_overwriting([rules], [file, life_table, decoys, key_file])
    party = make_party(role, insurer, helper, tls, timeout)
    context = reading.context(valuing.apply(reading.disease), key_file)
    findings = take_part(party, file, life_table, decoys, context, say)
    if findings is None:
        say("Done. The agency has the totals.")
        return
    print_table(findings.table("total"))
    if rules:
        save_table(rules, findings.rules())
    reporting.write(findings, context)


def study(
    cases: Path,
    claims: Path,
    /,
    *,
    output: Path,
    life_table: LifeTableOption = None,
    population: PopulationOption = None,
    key_file: KeyFileOption = None,
    key_secret: str | None = None,
    language: LanguageOption = "en",
    hide_up_to: HideOption = 4,
    reading: Reading = READING,
) -> None:
    """Run the whole study as a Prefect flow: linkage, DALYs, sensitivity, screening and the report.

    Args:
        cases: Notified cases, with ids or pseudonyms. With the column screened, screening is appraised too.
        claims: Claims, with ids or pseudonyms.
        output: The folder for the tables and report.html.
        key_secret: The name of a Prefect secret that holds the key.
    """
    from tocsin.burden.ids import is_weak
    from tocsin.burden.measuring import check_population
    from tocsin.flows.session import prefect_session

    Reporting(hide_up_to=hide_up_to).check()
    check_population(population)
    reading.context()
    # Prefect stores a flow's parameters, so a key given in place of a path must stop here.
    for what, path in (("cases", cases), ("claims", claims), ("life table", life_table), ("key", key_file)):
        if path and not path.is_file():
            raise UsageError(f"The file of the {what} is not there. Check its path.")
    if key_secret and not is_weak(key_secret):
        raise UsageError("--key-secret takes the name of a Prefect secret, and this looks like the key. Give the name.")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"{output} cannot be made: {error.strerror}. Choose another --output.") from None
    say("Starting Prefect")
    with prefect_session(output.resolve(), Console()):
        from tocsin.flows.burden import burden

        report = burden(
            str(cases),
            str(claims),
            str(output),
            life_table=str(life_table) if life_table else None,
            population=population,
            key_file=str(key_file) if key_file else None,
            key_secret=key_secret,
            language=language,
            hide_up_to=hide_up_to,
            **vars(reading),
        )
    say(f"Report: {report}")


def simulate(directory: Path, /, *, cases: int = 2000, seed: SeedOption = 0, profile: ProfileOption = "taiwan") -> None:
    """Write made-up cases, claims, decoys and a life table to try the other commands on.

    Args:
        directory: A new or empty folder.
        cases: How many cases to make.
    """
    from tocsin.burden.context import PRESETS
    from tocsin.burden.saving import save_table
    from tocsin.simulation.illnesses import FEWEST_CASES, simulate_illnesses

    if not FEWEST_CASES <= cases <= _MOST_SIMULATED or seed < 0:
        raise UsageError(f"Give from {FEWEST_CASES} to {_MOST_SIMULATED:,} --cases, and a --seed of 0 or more.")
    if directory.is_dir() and any(directory.iterdir()):
        raise UsageError(f"{directory} is not empty, and was left as it is. Name a new folder.")
    context = Reading(profile=profile).context()
    made = simulate_illnesses(context.profile, context.disease, cases, context.today.year - 1, seed)
    for name, table in made._asdict().items():
        save_table(directory / f"{name}.csv", table)
    (directory / "disease.toml").write_bytes((PRESETS / f"{context.disease.name}.toml").read_bytes())
    say(f"Simulated {cases:,} cases and {len(made.claims):,} claims in {directory}. truth.csv has each case's rule.")


def add_commands(app: App) -> None:
    burden = App(name="burden", help="What a disease costs in healthy years, and whether screening pays.")
    for command in (simulate, pseudonymise, link, daly, sensitivity, icer, secure, study):
        burden.command(command)
    app.command(burden)
