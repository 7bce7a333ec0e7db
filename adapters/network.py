"""The proxy and the certificate authorities that the environment names for reaching a server."""

import ipaddress
import os
import re
import ssl
import urllib.request
from pathlib import Path
from urllib.parse import unquote

from yarl import URL

from .base import AdapterError, Failure

PROXY_ADVICE = "Check the user and password in HTTPS_PROXY or HTTP_PROXY."

_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_LOCAL_SUFFIXES = (".localhost", ".local", ".internal", ".lan")
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")
_SHORTEST_PASSWORD = 4  # Scrubbing a shorter password would damage ordinary words.


def is_local(address: str) -> bool:
    """Return whether an address is on this machine or on a private network."""
    host = URL(address).host or ""
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        return "." not in host or host.endswith(_LOCAL_SUFFIXES)


def proxy_for(url: URL) -> URL | None:
    """Return the proxy that the environment names for `url`, or None to connect directly."""
    host = url.host or ""
    if host in ("localhost", "::1") or host.startswith("127.") or urllib.request.proxy_bypass(host):
        return None
    if not (text := urllib.request.getproxies().get(url.scheme, "").strip()):
        return None
    try:
        proxy = URL(text if "://" in text else f"http://{text}")
        # An @ after the host means that a character of the password ended the address early.
        misread = "@" in proxy.path_qs + proxy.fragment
        if proxy.scheme in ("http", "https") and proxy.host and not misread:
            return proxy
    except ValueError:
        pass
    raise AdapterError(  # The value is not shown, since it may hold a password.
        f"{url.scheme.upper()}_PROXY must look like http://host:port or "
        "http://user:password@host:port, with any / ? # @ in the password percent-encoded."
    )


def proxy_refusal(status: int) -> AdapterError:
    """Return the error for a proxy that refused a tunnel, so that nothing reached the provider."""
    message = f"the proxy answered HTTP {status}."
    if status >= 500 or status in (408, 429):
        return AdapterError(message, Failure.TRANSIENT)
    advice = PROXY_ADVICE if status == 407 else "Check that it lets this address through."
    return AdapterError(f"{message} {advice}")


def insecure(address: str, error: BaseException) -> AdapterError:
    return AdapterError(
        f"no secure connection to {address}: {error}. If a private authority signs its "
        "certificate, name that authority's file in REQUESTS_CA_BUNDLE."
    )


def without_credentials(text: str) -> str:
    """Return `text` without the user and password of any address, or a proxy's bare password."""
    for proxy in urllib.request.getproxies().values():
        password = proxy.rpartition("@")[0].split("://")[-1].partition(":")[2]
        if len(password) >= _SHORTEST_PASSWORD:
            text = text.replace(password, "[password]").replace(unquote(password), "[password]")
    return _CREDENTIALS.sub("", text)


def extra_trust(url: URL) -> ssl.SSLContext | None:
    """Return a context that also trusts the bundle of authorities that the environment names.

    The result is None if it names no bundle, or if `url` is not HTTPS.
    """
    variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if variable is None or url.scheme != "https":
        return None
    bundle, context = Path(os.environ[variable]), ssl.create_default_context()
    try:
        if bundle.is_dir():
            context.load_verify_locations(capath=bundle)
        else:
            context.load_verify_locations(cafile=bundle)
    except OSError as error:
        raise AdapterError(f"{variable} names {bundle}, which cannot be loaded: {error}") from None
    return context
