"""The reference: public surveys from which a study with no human answers borrows its margins.

`files` downloads the surveys' Qualtrics files into the cache, and `building` turns them into a
questions file and a humans file, with the same importer as `init` uses.
"""

from .building import POPULATION, read_reference, write_example
from .files import CREDIT, fetch, how_to_fetch

__all__ = ["CREDIT", "POPULATION", "fetch", "how_to_fetch", "read_reference", "write_example"]
