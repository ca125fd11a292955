"""A workspace's settings: `tocsin.toml`, overridden by variables such as TOCSIN_MAIL__HOST."""

from email.utils import parseaddr
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveInt,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from tocsin.detectors import parse_method
from tocsin.errors import UsageError, describe_invalid
from tocsin.evaluation.budget import alerts_a_year
from tocsin.intake.addresses import check_address
from tocsin.intake.options import IntakeOptions
from tocsin.profile import read_toml
from tocsin.settings.clusters import ClusterSettings
from tocsin.settings.dask import DaskSettings
from tocsin.settings.importation import ImportationSettings
from tocsin.settings.retention import RetentionSettings
from tocsin.settings.schedule import ScheduleSettings
from tocsin.settings.seasons import SeasonSettings
from tocsin.settings.section import Section, as_list

DEFAULT_METHODS = [
    "moving_average",
    "cusum weight=0.3 threshold=3",
    "cusum weight=0.5 threshold=3",
    "wavelet",
    "autoregression",
    "arima",
    "ears_c1",
    "ears_c2",
    "ears_c3",
    "essence_switch",
]


def mailbox(address: str) -> str:
    """The form in which addresses are compared."""
    return parseaddr(address)[1].casefold()


def _check_method(text: str) -> str:
    try:
        return parse_method(text).label
    except UsageError as error:
        raise ValueError(str(error).rstrip(".")) from None


def _check_budget(text: str) -> str:
    alerts_a_year(text)
    return text


Address = Annotated[str, AfterValidator(check_address)]
Addresses = Annotated[list[Address], NoDecode, BeforeValidator(as_list)]
Language = Literal["en", "zh-TW"]


class MailSettings(Section):
    host: str | None = None
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    password: SecretStr | None = None
    password_secret: str | None = None
    timeout_seconds: float = Field(default=30, gt=0)
    retries: int = Field(default=2, ge=0, le=8)
    retry_seconds: float = Field(default=2, ge=0, le=60)
    give_up_after_days: PositiveInt = 14
    sender: Address = "tocsin@example.org"
    managers: Addresses = Field(default=[])
    quality: Addresses = Field(default=[])
    engineers: Addresses = Field(default=[])
    escalation: Addresses = Field(default=[])
    hospital_language: Language | None = None
    languages: dict[str, Language] = Field(default={})
    regions: dict[Address, str] = Field(default={})

    @model_validator(mode="after")
    def _refuse_regions_of_strangers(self) -> Self:
        # After a slip in an address, that manager would get every region.
        listed = {mailbox(address) for address in [*self.managers, *self.escalation]}
        for address in self.regions:
            if mailbox(address) not in listed:
                raise ValueError(f"regions names {address}, who is not in managers or escalation; add or correct it")
        return self


class ChatSettings(Section):
    urls: SecretStr | None = None
    urls_secret: str | None = None
    language: Language | None = None
    kinds: Annotated[list[Literal["report", "weekly", "outage", "notice"]], NoDecode, BeforeValidator(as_list)] = Field(
        default=["report", "weekly", "outage"]
    )

    @property
    def is_on(self) -> bool:
        return bool(self.urls or self.urls_secret)


class FeedSettings(Section):
    partial_below: float = Field(default=0.5, ge=0, le=1)
    min_coverage: float = Field(default=0.8, ge=0, le=1)
    remind_after_days: Annotated[list[PositiveInt], NoDecode, BeforeValidator(as_list)] = Field(default=[3, 14, 28])
    escalate_after_days: int = Field(default=7, ge=0)


class AlertSettings(Section):
    budget: Annotated[str, AfterValidator(_check_budget)] = "1 a month"


class SmallCountSettings(Section):
    """For each audience, the highest count that is hidden. Zero is always shown."""

    pages: int = Field(default=4, ge=0)
    managers: int = Field(default=4, ge=0)
    hospitals: int = Field(default=4, ge=0)


class MapSettings(Section):
    file: str | None = None
    name_property: str | None = None


class DetectSettings(Section):
    methods: Annotated[list[Annotated[str, AfterValidator(_check_method)]], NoDecode, BeforeValidator(as_list)] = (
        DEFAULT_METHODS
    )


class Settings(BaseSettings):
    """Every key is explained in `workspace.toml`, which `tocsin init` copies."""

    model_config = SettingsConfigDict(env_prefix="TOCSIN_", env_nested_delimiter="__", extra="forbid", frozen=True)

    profile: str = "taiwan"
    language: Language = "en"
    simulated: bool = False
    mail: MailSettings = Field(default_factory=MailSettings)
    chat: ChatSettings = Field(default_factory=ChatSettings)
    intake: IntakeOptions = Field(default_factory=IntakeOptions)
    feeds: FeedSettings = Field(default_factory=FeedSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    hide_up_to: SmallCountSettings = Field(default_factory=SmallCountSettings)
    map: MapSettings = Field(default_factory=MapSettings)
    detect: DetectSettings = Field(default_factory=DetectSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    retention: RetentionSettings = Field(default_factory=RetentionSettings)
    dask: DaskSettings = Field(default_factory=DaskSettings)
    seasons: SeasonSettings = Field(default_factory=SeasonSettings)
    clusters: ClusterSettings = Field(default_factory=ClusterSettings)
    importation: ImportationSettings = Field(default_factory=ImportationSettings)

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings


def load_settings(path: Path) -> Settings:
    values = read_toml(path)
    for section, key in (("mail", "password"), ("chat", "urls")):
        if isinstance(values.get(section), dict) and key in values[section]:
            raise UsageError(
                f"{path}: {section}.{key} does not belong in this file. Remove it, and set "
                f"TOCSIN_{section.upper()}__{key.upper()} or name a Prefect secret in {section}.{key}_secret."
            )
    try:
        return Settings(**values)
    except ValidationError as error:
        raise UsageError(f"{path} (or a TOCSIN_ variable): {describe_invalid(error)}.") from None
    except SettingsError as error:
        raise UsageError(f"A TOCSIN_ variable cannot be read: {error}. Give a table or a list as JSON.") from None
