"""Who takes part, where they listen, and how they know each other."""

import ipaddress
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from tocsin.errors import UsageError

Role = Literal["agency", "insurer", "helper"]
# Each party calls those after it, so the agency opens no port.
ROLES: tuple[Role, ...] = get_args(Role)
AGENCY, INSURER, HELPER = range(3)
INSURER_ADDRESS, HELPER_ADDRESS = "127.0.0.1:11366", "127.0.0.1:11367"
TIMEOUT = 300.0
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|\[[0-9A-Fa-f:.]+\]", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Tls(NamedTuple):
    """Both ends show a certificate, which the parties' own authority made out to the party's role."""

    listening: ssl.SSLContext
    calling: ssl.SSLContext


@dataclass(frozen=True)
class Party:
    """One party's view. `timeout` is how many seconds it waits for another to come, or to answer."""

    index: int
    addresses: Mapping[int, Address]
    tls: Tls | None
    timeout: float


def certified_name(index: int) -> str:
    return f"{ROLES[index]}.tocsin"


def is_certified_as(certificate: Mapping[str, Any], index: int) -> bool:
    return ("DNS", certified_name(index)) in certificate.get("subjectAltName", ())


def make_party(role: str, insurer: str, helper: str, tls: Path | None, timeout: float) -> Party:
    """Check one party's settings. Nothing is opened yet."""
    if role not in ROLES:
        raise UsageError(f"There is no role {role!r}. Use one of {', '.join(ROLES)}.")
    if not 0 < timeout < float("inf"):
        raise UsageError("--timeout must be more than 0 seconds.")
    addresses = {INSURER: _read_address(insurer, "--insurer"), HELPER: _read_address(helper, "--helper")}
    if addresses[INSURER] == addresses[HELPER]:
        raise UsageError("The insurer and the helper have the same address. Give each a port of its own.")
    for address in addresses.values():
        if tls is None and not address.is_loopback:
            raise UsageError(
                f"{address} is not on loopback, and without TLS anyone on the way could put the shares together. "
                "Give --tls with a folder of certificates."
            )
    index = [*map(str, ROLES)].index(role)
    return Party(index, addresses, _load_tls(tls, role) if tls else None, timeout)


def _read_address(text: str, option: str) -> Address:
    host, _, port = text.strip().rpartition(":")
    if not (_HOST.fullmatch(host) and port.isdecimal() and 0 < int(port) < 65536):
        raise UsageError(f"{option} must be a host and a port, like {INSURER_ADDRESS}.")
    return Address("127.0.0.1" if host == "localhost" else host.strip("[]"), int(port))


def _load_tls(folder: Path, role: str) -> Tls:
    authority, certificate, key = folder / "ca.crt", folder / f"{role}.crt", folder / f"{role}.key"
    for path in (authority, certificate, key):
        if not path.is_file():
            raise UsageError(f"{path} is missing. The {role}'s --tls folder holds ca.crt, {role}.crt and {role}.key.")
    tls = Tls(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    try:
        for context in tls:
            context.minimum_version = ssl.TLSVersion.TLSv1_3
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(authority)
            context.load_cert_chain(certificate, key, password="")
    except OSError:
        raise UsageError(
            f"The files in {folder} cannot be used. They must be PEM, and {key.name} must be the key of "
            f"{certificate.name}, without a password."
        ) from None
    return tls
