"""Format text for messages, terminals and logs."""

import re
import textwrap
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Return `text` with the characters that would steer a terminal written as escapes."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(cell: str) -> str:
    """Return a cell for a message: quoted, shortened, and with control characters visible."""
    return repr(cell if len(cell) <= 80 else f"{cell[:77]}...")


def scale_end(number: float) -> str:
    """Return an end of a question's scale, with no exponent even if it is in millions."""
    return f"{number:,.12g}"


def scale_range(ends: tuple[float, float]) -> str:
    """Return the two ends of a scale in words, such as "0 to 2,500,000"."""
    return " to ".join(map(scale_end, ends))


def shortened(text: str, most: int) -> str:
    """Return `text` on one line of at most `most` columns, without its middle if it is longer.

    The end is kept because the questions of a battery differ only in their last words.
    """
    from rich.cells import cell_len, set_cell_size

    text = " ".join(text.split())
    if cell_len(text) <= most:
        return text
    tail = most // 3 if most > 20 else 0
    end = set_cell_size(text[::-1], tail)[::-1].lstrip()
    return f"{set_cell_size(text, most - tail - 1).rstrip()}…{end}"


def on_lines(text: str, width: int, most: int) -> list[str]:
    """Return `text` on at most `most` lines of `width` columns. The last may lose its middle."""
    from rich.console import Console
    from rich.text import Text

    text = " ".join(text.split())
    lines = [line.plain.rstrip() for line in Text(text).wrap(Console(), width)][: most - 1]
    for line in lines:
        text = text.removeprefix(line).lstrip()
    return [*lines, shortened(text, width)] if text else lines


def listed(cells: Iterable[str], *, most: int = 8) -> str:
    """Return the first few cells for use in a message, and say how many more there are."""
    items = list(cells)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table whose columns line up in a terminal, where some characters are two wide."""
    from rich.cells import cell_len

    def padded(cell: str, width: int) -> str:
        return cell + " " * (width - cell_len(cell))

    lines = [header, *rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(padded, line, widths)).rstrip() for line in lines)


def wrapped(text: str, indent: str = "") -> str:
    """Return `text` wrapped for a terminal, without breaking any word or path."""
    return textwrap.fill(
        text,
        96,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def dollars(amount: float | None) -> str:
    """Return an amount in US dollars, with two significant digits if it is under ten cents."""
    if amount is None:
        return "unknown"
    return f"${amount:,.2f}" if amount >= 0.1 or amount == 0 else f"${amount:.2g}"


def duration(seconds: float) -> str:
    """Return a length of time in the largest unit of which it holds at least two."""
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
