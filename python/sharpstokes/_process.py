"""The life of one run of the solver."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ._case import Case
from ._command import Launch, failure

GUARD = Path(__file__).with_name("_guard.py")

#: To the solver, paths in a case that comes this way start from the working directory.
STDIN = "/dev/stdin"


class Leash:
    """Stops a run, from any thread, also before it has started. It is the pipe of `_guard.py`."""

    def __init__(self) -> None:
        self.is_pulled = False
        self._pipe: int | None = None
        self._lock = threading.RLock()

    def pull(self) -> None:
        """The first time it waits for a checkpoint, and the second time not."""
        with self._lock:
            if self._pipe is not None and self.is_pulled:
                os.close(self._pipe)
                self._pipe = None
            elif self._pipe is not None:
                os.write(self._pipe, b"!")
            self.is_pulled = True

    @contextmanager
    def attached(self) -> Iterator[int]:
        with self._lock:
            far, self._pipe = os.pipe()
            os.write(self._pipe, b"!" * self.is_pulled)
        try:
            yield far
        finally:
            with self._lock:
                for end in {far, self._pipe} - {None}:
                    os.close(end)
                self._pipe = None


def _wait(guard: subprocess.Popen[str], leash: Leash) -> None:
    """After Ctrl-C, or any other exception."""
    while guard.returncode is None:
        leash.pull()
        try:
            guard.communicate()
        except KeyboardInterrupt:
            continue


def solve(
    case: Case,
    folder: Path,
    options: Sequence[str],
    launch: Launch,
    listener: Callable[[str], None],
    leash: Leash | None = None,
    cwd: str | None = None,
    lock: int | None = None,
) -> None:
    """Gives the listener each line of the log. The file `lock` stays open until the solver has ended."""
    command = [*launch.command(), f"--out={folder}", *options, case.path or STDIN]
    leash, log = leash or Leash(), []
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as text, leash.attached() as pipe:
        text.write(case.text.encode())
        text.seek(0)
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", GUARD, str(pipe), folder / "checkpoint.h5", *command],
            stdin=text,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=launch.environment(scratch),
            cwd=cwd,
            pass_fds=[pipe] if lock is None else [pipe, lock],
            # The terminal's Ctrl-C must not reach a launcher, which would kill its ranks.
            start_new_session=True,
        )
        with guard:
            try:
                for line in guard.stderr or []:
                    log.append(line)
                    listener(line.rstrip("\n"))
                guard.wait()
            finally:
                _wait(guard, leash)
    if guard.returncode != 0:
        raise failure(guard.returncode, "".join(log))
