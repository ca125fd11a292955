"""What the burden study needs to know of a disease. The values come from a data file."""

from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from tocsin.studies.burden.years import Valuation


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("give the lower end first")
    return ends


def _around_one(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] <= 1 <= ends[1]:
        raise ValueError("give a factor of at most 1, then one of at least 1")
    return ends


Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Days = Annotated[float, Field(ge=0, le=40_000)]
Rate = Annotated[float, Field(ge=0, le=0.2)]
Factors = Annotated[tuple[Amount, Amount], AfterValidator(_around_one)]


class _Values(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Severity(_Values):
    """One form of the disease. `cost` and `dalys` are what one averted case saves."""

    weight: Share
    days: Days
    is_severe: bool = False
    spellings: list[str] = []
    weight_grid: list[Share] = []
    weight_range: Annotated[tuple[Share, Share], AfterValidator(_rising)] | None = None
    cost: Amount | None = None
    dalys: Amount | None = None


class Linkage(_Values):
    """Which claims belong to a case, and which dates are hard to believe."""

    icd9: list[str] = []
    icd10: list[str] = []
    days_before: int = Field(default=30, ge=0, le=3650)
    days_after: int = Field(default=30, ge=0, le=3650)
    unlinked_days: Days
    plausible_days: int = Field(default=60, gt=0)


class Screening(_Values):
    """Screening at the border. `lag_weights` go by the days from onset to arrival, from 0 up."""

    cost: Amount | None = None
    gdp: Annotated[float, Field(gt=0)] | None = None
    currency: str = ""
    price_year: int | None = None
    first_month: int = Field(default=1, ge=1, le=12)
    last_month: int = Field(default=12, ge=1, le=12)
    lag_weights: list[Share] = Field(default=[1], min_length=1)


class Ranges(_Values):
    """How far each input may be wrong. All but `discount` are factors."""

    discount: Annotated[tuple[Rate, Rate], AfterValidator(_rising)] = (0, 0.06)
    duration: Factors = (0.75, 1.25)
    life_expectancy: Factors = (0.9, 1.1)
    cases_averted: Factors = (0.5, 1.5)
    dalys_a_case: Factors = (0.6, 1.4)
    costs: Factors = (0.8, 1.2)


class Disease(_Values):
    """The first of the `severities` is that of a case with none. A death counts as `fatal`, where that is given."""

    name: str = Field(min_length=1, max_length=60)
    names: dict[str, str] = {}
    discount: Rate = 0
    age_weights: bool = False
    severities: dict[str, Severity] = Field(min_length=1, max_length=12)
    fatal: str | None = None
    linkage: Linkage | None = None
    screening: Screening = Screening()
    ranges: Ranges = Ranges()

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.fatal is not None and self.fatal not in self.severities:
            raise ValueError(f"fatal must name one of the severities: {', '.join(self.severities)}")
        if self.severities[self.usual].is_severe:
            raise ValueError("the first severity is the usual one, and cannot have is_severe")
        return self

    @property
    def usual(self) -> str:
        return next(iter(self.severities))

    @property
    def severe(self) -> list[str]:
        return [name for name, severity in self.severities.items() if severity.is_severe]

    @property
    def weights(self) -> dict[str, float]:
        return {name: severity.weight for name, severity in self.severities.items()}

    @property
    def valuation(self) -> Valuation:
        return Valuation(self.discount, self.age_weights)
