"""The options that the `tocsin burden` commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from tocsin.cli.arguments import DateOrderOption, EncodingOption, ProfileOption
from tocsin.cli.output import say
from tocsin.errors import UsageError

if TYPE_CHECKING:
    from tocsin.burden.context import BySeverity, Context
    from tocsin.burden.findings import Findings
    from tocsin.studies.burden.disease import Disease

LifeTableOption = Annotated[
    Path | None, Parameter(help="A table of age, sex, and life_expectancy or death_rate. Deaths need it.")
]
KeyFileOption = Annotated[Path | None, Parameter(help="Holds the key for ids. By default it is TOCSIN_LINKAGE_KEY.")]
PopulationOption = Annotated[float | None, Parameter(help="The number of people, for DALYs per million.")]
DecoysOption = Annotated[Path | None, Parameter(help="A file of other people's ids, to hide the cases among.")]
DrawsOption = Annotated[int, Parameter(help="How many Monte Carlo draws to make.")]
SeedOption = Annotated[int, Parameter(help="The same seed gives the same draws.")]
LanguageOption = Annotated[Literal["en", "zh-TW"], Parameter(help="The report's language.")]
HideOption = Annotated[int, Parameter(help="The report hides counts from 1 to this. 0 hides nothing.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Reading:
    disease: Annotated[str, Parameter(help="The disease's values: dengue, or a TOML file.")] = "dengue"
    skip_bad: Annotated[bool, Parameter(help="List the lines that cannot be used, and go on without them.")] = False
    profile: ProfileOption = "taiwan"
    date_order: DateOrderOption = None
    encoding: EncodingOption = None

    def context(self, disease: "Disease | None" = None, key_file: Path | None = None) -> "Context":
        from tocsin.burden.context import load_disease, make_context

        return make_context(
            disease or load_disease(self.disease),
            self.profile,
            say,
            skip_bad=self.skip_bad,
            key_file=key_file,
            date_order=self.date_order,
            encoding=self.encoding,
        )


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Valuing:
    weight: Annotated[
        list[str] | None, Parameter(help="The disability weight of every case, or of one severity as DHF=0.5.")
    ] = None
    duration: Annotated[
        list[str] | None, Parameter(help="The days of a case that has none of its own; or of one severity, as DHF=11.")
    ] = None
    discount: Annotated[float | None, Parameter(help="The rate a year, such as 0.03 or 0.")] = None
    age_weights: Annotated[
        bool | None, Parameter(negative="--no-age-weights", help="Whether a year's worth goes by age.")
    ] = None

    def apply(self, disease: str) -> "Disease":
        from tocsin.burden.context import load_disease

        weight, duration = by_severity(self.weight, "--weight"), by_severity(self.duration, "--duration")
        return load_disease(
            disease, weight=weight, duration=duration, discount=self.discount, age_weights=self.age_weights
        )


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Reporting:
    report: Annotated[Path | None, Parameter(help="Also write a page of tables and charts to this HTML file.")] = None
    language: LanguageOption = "en"
    hide_up_to: HideOption = 4

    def check(self) -> None:
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"The report is a web page, so {self.report} will not do. Give a name that ends in .html.")
        if self.hide_up_to < 0:
            raise UsageError("--hide-up-to must be 0 or more.")

    def write(self, findings: "Findings", context: "Context") -> None:
        if self.report:
            from tocsin.reports.burden_page import write_burden_report

            write_burden_report(self.report, findings, context, self.language, self.hide_up_to)


READING, VALUING, REPORTING = Reading(), Valuing(), Reporting()


def by_severity(given: list[str] | None, option: str) -> "BySeverity":
    """One number, or SEVERITY=NUMBER any number of times."""
    try:
        if not given or (len(given) == 1 and "=" not in given[0]):
            return float(given[0]) if given else None
        return {name: float(value) for name, value in (each.split("=") for each in given)}
    except ValueError:
        raise UsageError(f"{option} takes one number, or else SEVERITY=NUMBER for each severity to change.") from None
