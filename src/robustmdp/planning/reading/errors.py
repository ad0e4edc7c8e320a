"""What reading tells the user: errors that stop it, and findings that do not."""

from collections.abc import Iterable
from dataclasses import dataclass, field


class InputError(ValueError):
    """A fault in a user's file. The message names the cause, the row, and the flag that settles it."""


class NoRowsError(InputError):
    """The input has column names and nothing below them."""


@dataclass
class Findings:
    """How the file was read, what was changed in each product, and why some products are unusable."""

    description: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    rejected: dict[str, str] = field(default_factory=dict)

    def say(self, sentence: str) -> None:
        if sentence not in self.description:
            self.description.append(sentence)

    def note(self, product: str, sentence: str) -> None:
        self.notes.setdefault(product, []).append(sentence)

    def reject(self, product: str, reason: str) -> None:
        self.rejected.setdefault(product, reason)


def quote(text: str) -> str:
    """A user's text as a message shows it: short, with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items and a count of the rest."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def count(number: float, noun: str) -> str:
    """A number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"
