"""The three ways to give a case."""

import hashlib
import os
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._command import binary, failure
from ._errors import InputError
from ._toml import document

PathLike = str | os.PathLike[str]
CaseLike = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    #: The absolute path of its file, or else its text, whose paths start from the working directory.
    path: str | None = None
    text: str = ""

    @classmethod
    def of(cls, case: CaseLike) -> "Case":
        if isinstance(case, Mapping):
            return cls("case", text=document(case))
        if not isinstance(case, str | os.PathLike):
            raise InputError(f"a case is a path, a bundled name or a dict, and not {case!r}")
        if isinstance(case, str) and case.replace("-", "_").isidentifier() and not os.path.isfile(case):
            done = subprocess.run([binary(), "new", case], capture_output=True, encoding="utf-8")
            if done.returncode != 0:
                raise failure(done.returncode, done.stderr)
            return cls(case, text=done.stdout)
        return cls(Path(case).stem, str(Path(case).absolute()))

    def digest(self) -> str:
        """Of what it says now."""
        try:
            content = Path(self.path).read_bytes() if self.path else self.text.encode()
        except OSError as cause:
            raise InputError(f"cannot read the case {self.path}: {cause.strerror}") from None
        return hashlib.sha256(content).hexdigest()
