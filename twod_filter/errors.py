"""The failures that a caller is expected to handle."""

from typing import NamedTuple

KeyPath = tuple[str | int, ...]


class TwodFilterError(Exception):
    """A failure with a message written for the user."""


class InputError(TwodFilterError, ValueError):
    """Bad usage or bad input. Each line of the message names a place, a cause and a cure."""


class NoVerdictError(TwodFilterError):
    """The solver failed, or neither answer could be proven."""


class Mistake(NamedTuple):
    """What is wrong with one key of a spec or model, and how to mend it."""

    path: KeyPath
    message: str

    def __str__(self) -> str:
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return f"{place[1:]}: {self.message}" if place else self.message


class SpecError(InputError):
    """Mistakes that know their keys, so that a reader can add the file and the lines."""

    def __init__(self, mistakes: list[Mistake]) -> None:
        super().__init__(mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))
