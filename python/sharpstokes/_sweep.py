"""Many runs side by side, and their table."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
from tqdm import tqdm

from ._case import CaseLike, PathLike
from ._command import Launch, free_cores, require_counts
from ._plan import Plan
from ._process import Leash
from ._result import Result
from ._task import Outcome, Task


def _figures(item: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(item, dict | list):
        for key, inner in item.items() if isinstance(item, dict) else enumerate(item):
            yield from _figures(inner, f"{path}.{key}" if path else str(key))
    else:
        yield path, item


def _table(plan: Plan) -> pd.DataFrame:
    rows = []
    for task in plan.tasks():
        error = (task.outcome() or Outcome("not finished", False)).error
        own = {**plan.settings(task), "folder": str(task.folder), "error": error}
        figures = _figures({} if error else Result(task.folder).summary)
        rows.append(own | {path: value for path, value in figures if path not in own})
    # Beside text, pandas would turn None into NaN, which counts as true.
    return pd.DataFrame(rows).assign(error=pd.Series([row["error"] for row in rows], dtype=object))


def _run_all(tasks: Sequence[Task], launch: Launch, workers: int, bar: "tqdm[Any]") -> None:
    leashes: dict[Future[None], Leash] = {}
    with ThreadPoolExecutor(workers) as pool:
        try:
            for task in tasks:
                leash = Leash()
                leashes[pool.submit(task.run, launch, partial(bar.write, file=sys.stderr), leash)] = leash
            for future in as_completed(leashes):
                future.result()
                bar.update()
        finally:
            # After Ctrl-C, each run that has begun writes its checkpoint, unless there is a second.
            while running := [future for future in leashes if not future.cancel() and not future.done()]:
                for future in running:
                    leashes[future].pull()
                with suppress(KeyboardInterrupt):
                    wait(running)


def sweep(
    case: CaseLike,
    values: Mapping[str, Iterable[Any]],
    out: PathLike | None = None,
    *,
    ranks: int = 1,
    threads: int | None = None,
    set: Mapping[str, Any] | None = None,
    cores: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Runs a case for each combination of `values`, as many at once as fit the `cores`.

    The table has a row for each, with the keys, `folder`, `error`, and the figures of the summary by their
    dotted paths. What `out` holds for the same input is not run again, and a timed run that was cut short
    goes on from its checkpoint.
    """
    require_counts(ranks=ranks, threads=threads, cores=cores)
    plan, cores = Plan.write(case, values, out, set), cores or free_cores()
    tasks = {task.folder: task for task in plan.tasks()}
    missing = [task for task in tasks.values() if not task.is_done()]
    if missing:
        threads = threads or max(cores // (ranks * len(missing)), 1)
        launch = Launch(ranks, threads, is_shared=True)
        # A missing program is no failure of one case.
        launch.command()
        done = len(tasks) - len(missing)
        with tqdm(
            total=len(tasks), initial=done, desc=plan.case.name, unit="case", disable=not progress
        ) as bar:
            _run_all(missing, launch, max(cores // (ranks * threads), 1), bar)
    table = _table(plan)
    if len(errors := table["error"].dropna()):
        print(
            f"{len(errors)} of {len(table)} cases failed; the first with: {errors.iloc[0]}", file=sys.stderr
        )
    return table


def gather(out: PathLike) -> pd.DataFrame:
    """The table of the latest sweep in a folder, as far as it has come. It runs nothing."""
    return _table(Plan.read(out))
