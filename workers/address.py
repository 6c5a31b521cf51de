"""The broker's URL, read once for every client of it."""

from dataclasses import dataclass, field
from typing import Any, NoReturn
from urllib.parse import parse_qsl, unquote, urlsplit

from gridcommit.db.settings import Settings
from gridcommit.errors import InputError, Problem

_SCHEMES = ("redis", "rediss", "redis+sentinel", "rediss+sentinel")
_TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname")
_FORMS = (
    "Use redis://[:PASSWORD@]HOST[:PORT][/NUMBER] or redis+sentinel://[:PASSWORD@]HOST[:PORT],.../NAME[/NUMBER], "
    "with rediss for TLS, and the password percent-encoded."
)


@dataclass(frozen=True, kw_only=True)
class Address:
    hosts: list[tuple[str, int]]
    """The server, or the Sentinels."""
    primary_name: str | None
    """What the Sentinels call the server; None without them."""
    number: int
    username: str | None
    password: str | None = field(repr=False)
    sentinel_password: str | None = field(repr=False)
    tls: dict[str, Any]
    """The Redis client's options; empty without TLS."""


def address_of(settings: Settings) -> Address:
    if not settings.broker_url:
        remedy = "Start `gridcommit up`, or set GRIDCOMMIT_BROKER_URL."
        raise InputError(Problem(message="no broker is set", remedy=remedy))
    try:
        return _parse(settings.broker_url)
    except ValueError:
        _refuse("it is not the URL of a Redis server", _FORMS)


def _parse(url: str) -> Address:
    parts = urlsplit(url)
    secure, sentinel = parts.scheme.startswith("rediss"), parts.scheme.endswith("+sentinel")
    hosts = [_host(text, 26379 if sentinel else 6379) for text in parts.netloc.rpartition("@")[2].split(",")]
    path = parts.path.strip("/")
    name, _, number = path.partition("/") if sentinel else ("", "", path)
    well_formed = (name if sentinel else len(hosts) == 1) and (number or "0").isdigit()
    # A password that is not encoded spills into the other parts.
    if parts.scheme not in _SCHEMES or not well_formed or parts.fragment or "@" in path + parts.query:
        raise ValueError
    options = dict(parse_qsl(parts.query))
    sentinel_password = options.pop("sentinel_password", None) if sentinel else None
    if options.keys() - set(_TLS_OPTIONS if secure else ()):
        remedy = f"Leave it out. Sentinels take sentinel_password, and rediss takes {', '.join(_TLS_OPTIONS)}."
        _refuse("it has an option that is not known", remedy)
    return Address(
        hosts=hosts,
        primary_name=unquote(name) or None,
        number=int(number or 0),
        username=unquote(parts.username or "") or None,
        password=unquote(parts.password or "") or None,
        sentinel_password=sentinel_password,
        tls=_tls(options) if secure else {},
    )


def _host(text: str, default_port: int) -> tuple[str, int]:
    parts = urlsplit(f"//{text}")
    if not parts.hostname or parts.port == 0:
        raise ValueError
    return unquote(parts.hostname), parts.port or default_port


def _tls(options: dict[str, str]) -> dict[str, Any]:
    """Both checks are always stated, since the libraries' defaults differ from version to version."""
    verify = options.get("ssl_cert_reqs", "required")
    if verify not in ("required", "optional", "none"):
        _refuse("its ssl_cert_reqs is not known", "Use required, optional or none.")
    check_name = options.get("ssl_check_hostname", "true").lower() not in ("0", "f", "false", "n", "no")
    return {**options, "ssl_cert_reqs": verify, "ssl_check_hostname": check_name and verify != "none"}


def _refuse(message: str, remedy: str) -> NoReturn:
    raise InputError(Problem(field="broker URL", message=message, remedy=remedy)) from None
