"""The cases of a sweep, as its folder's `sweep.json` lists them."""

import hashlib
import itertools
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ._case import Case, CaseLike, PathLike
from ._errors import InputError
from ._task import Task, write_whole
from ._toml import assignment

NAME, FORMAT_VERSION = "sweep.json", 1


@dataclass(frozen=True)
class Plan:
    out: Path
    case: Case
    digest: str
    cwd: str
    #: As `KEY=VALUE`: the overrides of all cases, and for each key of the sweep its own.
    common: list[str]
    varied: list[list[str]]

    @classmethod
    def write(
        cls,
        case: CaseLike,
        values: Mapping[str, Iterable[Any]],
        out: PathLike | None,
        set: Mapping[str, Any] | None,
    ) -> "Plan":
        given, varied = Case.of(case), []
        for key, items in values.items():
            is_list = isinstance(items, Iterable) and not isinstance(items, str | Mapping)
            varied.append([assignment(key, item) for item in items] if is_list else [])
            if not varied[-1]:
                raise InputError(f"{key}: a sweep needs a list of one or more values, and not {items!r}")
        folder = (Path("results", f"{given.name}_sweep") if out is None else Path(out)).absolute()
        common = [assignment(key, value) for key, value in (set or {}).items()]
        plan = cls(folder, given, given.digest(), os.getcwd(), common, varied)
        content = {key: value for key, value in asdict(plan).items() if key != "out"}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            write_whole(folder / NAME, {"format_version": FORMAT_VERSION, **content})
        except OSError as cause:
            raise InputError(f"cannot write to {folder}: {cause.strerror}") from None
        return plan

    @classmethod
    def read(cls, out: PathLike) -> "Plan":
        try:
            content = json.loads(Path(out, NAME).read_bytes())
            if content.pop("format_version") != FORMAT_VERSION:
                raise ValueError("it is from a later sharpstokes; upgrade")
            return cls(Path(out).absolute(), Case(**content.pop("case")), **content)
        except (OSError, ValueError, KeyError, TypeError) as cause:
            raise InputError(f"cannot read a sweep from {Path(out, NAME)}: {cause}") from None

    def _task(self, own: Iterable[str]) -> Task:
        assignments = [*self.common, *own]
        digest = hashlib.sha256(json.dumps([self.digest, assignments]).encode()).hexdigest()
        words = (re.sub(r"^[^=]*\.", "", it) for it in own)
        label = re.sub(r"[^\w.=+-]+", "_", "_".join(words), flags=re.ASCII).strip("_.-")[:80] or "case"
        return Task(self.case, self.digest, self.cwd, assignments, self.out / f"{label}-{digest[:12]}")

    def tasks(self) -> list[Task]:
        """The last key varies fastest."""
        return [self._task(own) for own in itertools.product(*self.varied)]

    def settings(self, task: Task) -> dict[str, Any]:
        """The values of the sweep's keys."""
        pairs = (it.split("=", 1) for it in task.assignments[len(self.common) :])
        return {
            key: None if text == "unset" else tomllib.loads(f"value = {text}")["value"] for key, text in pairs
        }
