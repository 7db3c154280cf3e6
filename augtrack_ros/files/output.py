"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import signal
import stat
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from augtrack_ros.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def whole_file(path: str | Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yield a path to write to, with the same suffix, which becomes `path` if all goes well."""
    target, mode = Path(path), None
    if target.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    if target.exists():
        if any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input too; name another file to write")
        if not target.is_file():  # a pipe or a device cannot be swapped for a file
            with writing(path):
                yield target
            return
        mode = stat.S_IMODE(target.stat().st_mode)
    target = target.resolve()
    draft = target.with_name(f".{secrets.token_hex(4)}{target.suffix}")
    with _unwinding_on_signals(), writing(path):
        try:
            try:
                draft.touch(0o666 if mode is None else 0o600, exist_ok=False)
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror}") from error
            yield draft
            if mode is not None:
                draft.chmod(mode)
            draft.replace(target)
        finally:
            if os.path.exists(draft):
                draft.unlink()


@contextmanager
def writing(name: str | Path) -> Iterator[None]:
    """Name the file for which there is no room, as the system does not."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise InputError(f"cannot write {name}: {error.strerror}") from error


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A signal that would end the process at once ends it only after the stack has unwound."""
    caught: list[int] = []

    def unwind(number: int, frame: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a second must not break off the cleaning up
            raise SystemExit(128 + number)

    fatal = []
    if threading.current_thread() is threading.main_thread():
        stops = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
        fatal = [number for number in stops if signal.getsignal(number) is signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])
