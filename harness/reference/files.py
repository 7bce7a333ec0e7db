"""Downloads the reference's files into the cache, and checks them by hash."""

import hashlib
import logging
import os
from pathlib import Path

from ..errors import InputError
from .hashes import HASHES

NAME = "surveys2025"
CREDIT = (
    "The public surveys are those of the Twin-2K-500 Mega-Study (arXiv:2509.19088), from "
    "github.com/TianyiPeng/Twin-2K-500-Mega-Study, under the Apache-2.0 licence."
)
SOURCE = (
    "https://raw.githubusercontent.com/TianyiPeng/Twin-2K-500-Mega-Study/"
    "1b84feea57320dd1abbbce2fe4a26f3f4e56fe44/.dat"
)
_AT_SOURCE = {"csv": "response.csv", "qsf": "survey.qsf"}
_TIMEOUT = 20


def cache() -> Path:
    """Return the folder that SIMWORTH_CACHE names, or else simworth's in the platform's cache."""
    if own := os.environ.get("SIMWORTH_CACHE"):
        return Path(own).expanduser().absolute()
    import platformdirs

    return platformdirs.user_cache_path("simworth")


def folder() -> Path:
    """Return the folder that holds the downloaded files."""
    return cache() / NAME


def lacking() -> list[str]:
    """Return the names of the files that the cache lacks, or holds with other content."""

    def digest(path: Path) -> str | None:
        try:
            return hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError:
            return None

    home = folder()
    return [name for name, expected in HASHES.items() if digest(home / name) != expected]


def address_of(name: str, mirror: str | None) -> str:
    """Return where a file is downloaded from. A mirror has the files under their cached names."""
    if mirror:
        return f"{mirror.rstrip('/')}/{name}"
    survey, _, suffix = name.partition(".")
    return f"{SOURCE}/{survey}/raw_data/{_AT_SOURCE[suffix]}"


def fetch(mirror: str | None = None) -> None:
    """Download the files that the cache lacks, or raise InputError at the first that fails.

    Without a `mirror`, the one that SIMWORTH_MIRROR names is used, if any.
    """
    mirror = mirror or os.environ.get("SIMWORTH_MIRROR")
    if not (names := lacking()):
        return
    if mirror and not mirror.startswith(("https://", "http://")):
        raise InputError(f"{mirror}: a mirror's address must start with https:// or http://.")
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    for name in names:
        address, downloader = address_of(name, mirror), pooch.HTTPDownloader(timeout=_TIMEOUT)
        try:
            pooch.retrieve(address, HASHES[name], name, folder(), downloader=downloader)
        except OSError as error:  # The errors of requests are among these, and are very long.
            status = getattr(getattr(error, "response", None), "status_code", None)
            why = f"HTTP {status}" if status else error.strerror or type(error).__name__
            raise InputError(f"{address}: the download failed ({why}).") from None
        except ValueError:
            raise InputError(
                f"{address}: this is not the expected file, as its SHA-256 hash differs."
            ) from None


def how_to_fetch() -> str:
    """Return sentences on how to get the files, with and without a network."""
    return (
        "With a network, `simworth run` downloads them, which takes 7 MB. Or run `simworth example "
        f"{NAME} DIR` on a machine that has one, and copy the folder {NAME} from its cache to "
        f"{folder()}. SIMWORTH_CACHE names the cache."
    )
