"""What a command has to say about one input, and the exit codes."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from twod_filter.errors import InputError, NoVerdictError

DONE, NO, BAD_INPUT, NO_VERDICT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 3, 130, 141
CODE_OF_STATUS = {"met": DONE, "unmet": NO, "error": NO_VERDICT}
CODE_OF_VERDICT = {True: DONE, False: NO, None: NO_VERDICT}

Table = list[list[str]]  # the first row is the heading


@dataclass(frozen=True)
class Result:
    code: int
    data: dict[str, Any] = field(default_factory=dict)  # for --json
    text: list[str | Table] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    error: str | None = None
    details: str = ""  # for -v

    @classmethod
    def failure(cls, code: int, message: str) -> "Result":
        return cls(code, error=message)

    @property
    def status(self) -> str:
        return {DONE: "met", NO: "unmet"}.get(self.code, "error")

    def adding(self, *text: str, **data: Any) -> "Result":
        return replace(self, text=[*self.text, *text], data=self.data | data)


def failure_of(error: Exception, label: str = "") -> Result:
    """Every failure gets a message and a code; an uncaught one would exit 1, a false "no".

    `label` names the input, for messages that do not name a file themselves.
    """
    if isinstance(error, InputError | NoVerdictError):
        code, message = BAD_INPUT if isinstance(error, InputError) else NO_VERDICT, str(error)
    elif isinstance(error, MemoryError):
        code, message = NO_VERDICT, "out of memory; use a smaller problem, or fewer --jobs"
    else:
        code = NO_VERDICT
        message = f"internal error, {error!r}; please report it with the output of -v"
    if label and not message.startswith(label):
        message = f"{label}: {message}"
    is_expected = isinstance(error, InputError | NoVerdictError)
    return Result(code, error=message, details="" if is_expected else traceback.format_exc())


def attempt(work: Callable[[], Result], label: str = "") -> Result:
    try:
        return work()
    except OSError:  # readers and writers word their own, so this one is standard output's
        raise
    except Exception as error:
        return failure_of(error, label)
