"""Things that the user should know, with a wording for the researcher and one for the client."""

from collections.abc import Iterable
from typing import Self


class Notice(str):
    """A note or a warning. As a string, it is the researcher's wording.

    That wording may name settings and commands. The code that raises a notice also words it for a
    client, so that no output has to work out what a notice means from its text.
    """

    client_text: str | None
    """The wording for a lay reader, or None if a client need not see it."""
    voids_claim: bool
    """Whether no coverage may be claimed for the figures that it is about."""
    routine: bool = False
    """Whether every study of its kind gets it, so that it tells of no fault in this one."""

    pinned: bool = False
    """Whether even the shortest output must show it."""

    def __new__(cls, text: str, *, client: str | None = None, voids_claim: bool = False) -> Self:
        notice = super().__new__(cls, text)
        notice.client_text, notice.voids_claim = client, voids_claim
        return notice

    @classmethod
    def plain(cls, text: str, advice: str = "", *, voids_claim: bool = False) -> Self:
        """Return a notice whose `text` suits a client too. Only the researcher sees `advice`."""
        return cls(f"{text} {advice}" if advice else text, client=text, voids_claim=voids_claim)

    def about(self, subject: str, *, after: Iterable["Notice"] = ()) -> "Notice":
        """Return the same notice, with `subject` and a colon in front of each wording.

        `after` holds the notices that are shown before this one. If one of them has the same
        wording for a client, the new notice has none, so that the client reads it only once.
        """
        new = self.client_text and self.client_text not in client_texts(after)
        client = f"{subject}: {self.client_text}" if new else None
        notice = Notice(f"{subject}: {self}", client=client, voids_claim=self.voids_claim)
        notice.routine, notice.pinned = self.routine, self.pinned
        return notice

    def as_routine(self) -> Self:
        """Mark it as one that every study of its kind gets, and return it."""
        self.routine = True
        return self

    def as_pinned(self) -> Self:
        """Mark it as one that even the shortest output must show, and return it."""
        self.pinned = True
        return self


def most_serious(notices: Iterable[Notice]) -> list[Notice]:
    """Return each notice once: the pinned, those that void a claim, and last the routine."""
    return sorted(
        dict.fromkeys(notices), key=lambda n: (not n.pinned, not n.voids_claim, n.routine)
    )


def client_texts(notices: Iterable[Notice]) -> list[str]:
    """Return what a client is told of these notices, each text once."""
    return list(dict.fromkeys(notice.client_text for notice in notices if notice.client_text))
