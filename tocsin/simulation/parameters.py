"""A profile's `simulation.toml`, read and checked."""

from typing import Annotated, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from tocsin.errors import UsageError, describe_invalid
from tocsin.profile import CODE_FORMS, Profile, read_toml
from tocsin.simulation.scenario import Shape

Share = Annotated[float, Field(ge=0, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Calendar(_Part):
    weekday_visits: list[PositiveFloat] = Field(min_length=7, max_length=7)
    holiday: PositiveFloat
    festivals: dict[str, PositiveFloat] = {}


class Noise(_Part):
    season_height: NonNegativeFloat
    season_shift_days: NonNegativeFloat
    drift_memory_days: PositiveFloat
    hospital_drift: NonNegativeFloat
    hospital_mix: NonNegativeFloat
    region_day: NonNegativeFloat
    hospital_day: NonNegativeFloat


class Hospitals(_Part):
    size_spread: NonNegativeFloat
    even_share: Share
    from_region: Share
    from_anywhere: Share
    levels: dict[str, PositiveFloat] = Field(min_length=1)

    @model_validator(mode="after")
    def _keep_some_local_patients(self) -> Self:
        if self.from_region + self.from_anywhere > 1:
            raise ValueError("from_region and from_anywhere must add up to 1 at most")
        return self


class Season(_Part):
    peak: int = Field(ge=1, le=366)
    width: PositiveFloat
    height: PositiveFloat


class Diagnosis(_Part):
    code: str
    weight: PositiveFloat
    complaints: list[Annotated[str, Field(pattern=r"^[^\r\n]+$")]] = Field(min_length=1)


class Illness(_Part):
    share: PositiveFloat
    surge: NonNegativeFloat
    drift: NonNegativeFloat
    seasons: list[Season] = []
    epidemic: bool = False
    ages: list[NonNegativeFloat]
    male: Share
    diagnoses: list[Diagnosis] = Field(min_length=1)
    also: dict[str, Share] = Field(default={}, max_length=3)

    @model_validator(mode="after")
    def _refuse_malformed_codes(self) -> Self:
        for code in [*(diagnosis.code for diagnosis in self.diagnoses), *self.also]:
            if not CODE_FORMS[9].fullmatch(code):
                raise ValueError(f"{code!r} is not an ICD-9 code")
        return self


class DemoOutbreak(_Part):
    syndrome: str
    region: str
    days_ago: NonNegativeInt
    days: PositiveInt
    shape: Shape
    strength: PositiveFloat
    ages: tuple[int, int] | None = None


class Demo(_Part):
    hospitals: int = Field(ge=12)
    days: int = Field(ge=28)
    daily_visits: PositiveInt
    seed: NonNegativeInt
    outbreaks: list[DemoOutbreak]


class Parameters(_Part):
    """Everything that the simulator knows of a place, beyond the profile itself."""

    age_bands: list[int] = Field(min_length=2)
    calendar: Calendar
    noise: Noise
    hospitals: Hospitals
    counties: dict[str, PositiveFloat] = Field(min_length=1)
    illnesses: dict[str, Illness] = Field(min_length=1)
    demo: Demo

    @model_validator(mode="after")
    def _match_ages_to_bands(self) -> Self:
        if self.age_bands[0] != 0 or self.age_bands != sorted(set(self.age_bands)):
            raise ValueError("age_bands must start at 0 and rise")
        for name, illness in self.illnesses.items():
            if len(illness.ages) != len(self.age_bands) - 1 or not any(illness.ages):
                raise ValueError(f"illnesses.{name}.ages needs {len(self.age_bands) - 1} weights, not all 0")
        return self


def load_parameters(profile: Profile) -> Parameters:
    path = profile.folder / "simulation.toml"
    if not path.is_file():
        raise UsageError(f"The profile in {profile.folder} cannot be simulated. Give it a simulation.toml.")
    try:
        parameters = Parameters.model_validate(read_toml(path))
    except ValidationError as error:
        raise UsageError(f"{path}: {describe_invalid(error)}.") from None
    if strangers := [county for county in parameters.counties if county not in profile.county_regions]:
        raise UsageError(f"{path}: counties: {strangers[0]!r} is not in profile.toml. Use the name that it has there.")
    return parameters
