"""One run, with its progress."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ._case import Case, CaseLike, PathLike
from ._command import Launch
from ._errors import InputError
from ._process import solve
from ._result import Result
from ._toml import assignment


def run(
    case: CaseLike,
    out: PathLike | None = None,
    *,
    ranks: int = 1,
    threads: int | None = None,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    restart: bool = False,
    progress: bool = True,
) -> Result:
    """Solves a case, which is a path, a bundled name or a dict, as `sharpstokes run` does.

    `out` is the result folder, by default `results/NAME`. `set` maps dotted keys to their values, or to
    None to remove them. On Ctrl-C a timed run writes its checkpoint, from which `restart` goes on.
    """
    given, launch = Case.of(case), Launch(ranks, threads)
    folder = (Path("results", given.name) if out is None else Path(out)).absolute()
    options = [f"--set={assignment(key, value)}" for key, value in (set or {}).items()]
    options += ["--overwrite"] * bool(overwrite) + ["--restart"] * bool(restart)
    with tqdm(total=100, bar_format="{elapsed} |{bar:20}| {desc}", disable=not progress, leave=False) as bar:

        def show(line: str) -> None:
            if line.startswith("warning: "):
                bar.write(line, file=sys.stderr)
            elif news := re.fullmatch(r"\[ *[\d.]+ s\] (.*)", line):
                share = re.search(r"\((\d+)%\)", line)
                bar.n = int(share[1]) if share else bar.n
                bar.set_description_str(news[1])

        try:
            solve(given, folder, options, launch, show)
        except InputError as error:
            if "--overwrite" in str(error):
                error.add_note("In Python, those options are overwrite=True, restart=True and out=...")
            raise error.with_traceback(None) from None
        except KeyboardInterrupt as interrupt:
            if (folder / "checkpoint.h5").exists():
                interrupt.add_note(f"{folder} has a checkpoint, from which restart=True goes on")
            raise
    return Result(folder)
