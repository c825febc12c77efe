"""maturin, after a look for the system's libraries: without one, the build would fail late and obscurely."""

import os
import subprocess
from typing import Any

import maturin

# Otherwise maturin warns that it is not the backend.
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def __getattr__(hook: str) -> Any:
    if (
        hook in ("build_wheel", "build_editable")
        and subprocess.run(["bash", "scripts/missing.sh"]).returncode
    ):
        raise SystemExit(1)
    return getattr(maturin, hook)
