"""Writing files so that a failure or an interrupt leaves earlier ones whole."""

import os
import re
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from twod_filter.errors import InputError

_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def folder_name(name: str) -> str:
    """A name as one harmless path component."""
    safe = re.sub(r"[^\w.+=,@ -]+", "_", name).strip(". ").lstrip("-")
    safe = safe.encode()[:200].decode(errors="ignore") or "filter"
    return f"_{safe}" if _DEVICE_NAMES.fullmatch(safe) else safe


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Writes every file under a temporary name, and only then moves them all into place."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a pipe or a device; a folder is refused here
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{os.urandom(6).hex()}.part")
            staged[target].write_bytes(content)
        with _uninterrupted():
            for path, temporary in staged.items():
                temporary.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise cannot_write(path, (error.strerror or str(error)).lower()) from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def cannot_write(path: Path, reason: str) -> InputError:
    return InputError(f"{path}: cannot be written ({reason}); choose another output path")


def check_folder(folder: Path) -> None:
    """Finds out before a long solve that its result would have no place."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise cannot_write(folder, f"{existing.name} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise cannot_write(folder, "permission denied")


def check_not_input(output: str | None, *inputs: str | None) -> None:
    files = [path for path in inputs if path and os.path.isfile(path)]
    if output and os.path.isfile(output) and any(os.path.samefile(output, f) for f in files):
        raise cannot_write(Path(output), "it is also an input, which would be lost")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C and termination until the end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    numbers = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)
