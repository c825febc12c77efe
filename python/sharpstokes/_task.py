"""One case of a sweep, and whether its folder already answers it.

The folder's name has a digest of the case and its overrides. Its record adds those of the files they name.
"""

import fcntl
import hashlib
import json
import os
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._case import Case
from ._command import Launch
from ._errors import InputError, NumericalError, SolverError
from ._process import Leash, solve

RECORD, LOG = "task.json", "log.txt"


def write_whole(path: Path, content: Any) -> None:
    """As JSON, so that a reader sees all of it or none."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.partial")
    draft.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    draft.replace(path)


def _named_files(item: Any) -> Iterator[str]:
    if isinstance(item, list):
        for inner in item:
            yield from _named_files(inner)
    elif isinstance(item, dict):
        for key, inner in item.items():
            if key.strip().lower() == "file" and isinstance(inner, str) and os.path.isabs(inner):
                yield inner
            yield from _named_files(inner)


def _digest(path: str | Path) -> str | None:
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


@dataclass(frozen=True)
class Outcome:
    error: str | None
    #: Whether another run would end the same way. Bad input may not: a missing file may have come.
    is_final: bool


@dataclass(frozen=True)
class Task:
    case: Case
    #: That of the case when the sweep began, and the working directory then.
    digest: str
    cwd: str
    assignments: Sequence[str]
    folder: Path

    def _inputs(self) -> dict[str, Any]:
        """What the results in the folder depend on, beyond its name."""
        saved = self.folder / "case.toml"
        try:
            files = sorted(set(_named_files(tomllib.loads(saved.read_text(encoding="utf-8")))))
        except (OSError, ValueError):
            return {"case": _digest(saved), "files": None}
        # From another place, the same relative path is another file.
        places = [self.case.path, self.cwd] if files else []
        return {"case": _digest(saved), "files": {file: _digest(file) for file in files}, "places": places}

    def outcome(self) -> Outcome | None:
        """None if it has not run to an end on the present input."""
        inputs, has_summary = self._inputs(), (self.folder / "summary.json").exists()
        try:
            record = json.loads((self.folder / RECORD).read_bytes())
        except (OSError, ValueError):
            # The sweep may have been killed just as the solver finished.
            return Outcome(None, True) if has_summary and inputs["files"] == {} else None
        is_current = record["inputs"] == inputs and (record["error"] is not None or has_summary)
        return Outcome(record["error"], record["is_final"]) if is_current else None

    def is_done(self) -> bool:
        return (outcome := self.outcome()) is not None and outcome.is_final

    def _solve(self, launch: Launch, listener: Callable[[str], None], leash: Leash, lock: int) -> None:
        def attempt(option: str) -> None:
            if self.case.digest() != self.digest:
                raise InputError(f"{self.case.path} has changed since the sweep began; start it again")
            options = [option, *(f"--set={it}" for it in self.assignments)]
            solve(self.case, self.folder, options, launch, listener, leash, self.cwd, lock)

        # A run that was cut short has no record, and the solver refuses its checkpoint if a file has changed.
        if (self.folder / "checkpoint.h5").exists() and not (self.folder / RECORD).exists():
            with suppress(InputError):
                return attempt("--restart")
        attempt("--overwrite")

    def run(self, launch: Launch, warn: Callable[[str], None], leash: Leash) -> None:
        """Unless it is done. A failure is recorded."""
        self.folder.mkdir(exist_ok=True)
        with open(self.folder / LOG, "a", buffering=1, encoding="utf-8") as log:
            # Where there are locks, this waits for the solver of another sweep, or of one just killed.
            with suppress(OSError):
                fcntl.flock(log, fcntl.LOCK_EX)
            if self.is_done() or leash.is_pulled:
                return

            def listener(line: str) -> None:
                print(line, file=log)
                if line.startswith("warning: "):
                    warn(f"{self.folder.name}: {line}")

            try:
                self._solve(launch, listener, leash, log.fileno())
                error, is_final = None, True
            except SolverError as cause:
                if leash.is_pulled:
                    return
                error, is_final = (
                    str(cause),
                    isinstance(cause, NumericalError) and self._inputs()["files"] is not None,
                )
            write_whole(
                self.folder / RECORD, {"inputs": self._inputs(), "error": error, "is_final": is_final}
            )
