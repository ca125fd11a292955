"""The section [seasons]."""

import datetime as dt
from typing import Annotated

from pydantic import BeforeValidator
from pydantic_settings import NoDecode

from tocsin.settings.section import Section, as_list


class SeasonSettings(Section):
    """Without `syndromes`, all are assessed. Days before `train_from` are not used."""

    syndromes: Annotated[list[str] | None, NoDecode, BeforeValidator(as_list)] = None
    train_from: dt.date | None = None
