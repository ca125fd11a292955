"""The section [dask]."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from tocsin.settings.section import Section


def _check_address(text: str) -> str:
    """An empty address is none, so that a variable can switch the cluster off."""
    parts = urlsplit(text if "://" in text else f"tcp://{text}")
    if text and not (parts.scheme in ("tcp", "tls") and parts.hostname and parts.port and not parts.username):
        raise ValueError("give the scheduler as tcp://HOST:PORT or tls://HOST:PORT")
    return text


class DaskSettings(Section):
    address: Annotated[str, AfterValidator(_check_address)] = ""
    timeout_seconds: float = Field(default=600, gt=0, le=86_400)
