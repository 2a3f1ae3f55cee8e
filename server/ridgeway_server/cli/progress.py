"""Show the progress of long work on standard error: a spinner in a terminal, or else lines."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

_LINE_SECONDS = 5  # between two lines of progress, outside a terminal


class _ProgressHandler(logging.Handler):
    """Prints log records, and shows a spinner from the start of a step until it finishes."""

    def __init__(self, progress: Progress) -> None:
        super().__init__()
        self._progress = progress

    def emit(self, record: logging.LogRecord) -> None:
        progress = self._progress
        phase = getattr(record, "step", None)
        if phase == "started" and not progress.disable:
            progress.add_task(record.getMessage(), total=None)
            return
        if phase == "finished" and progress.task_ids:
            progress.remove_task(progress.task_ids[-1])
        ending = " …" if phase == "started" else ""
        progress.console.print(record.getMessage() + ending, style="dim", markup=False)


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Show what the engine logs while the block runs."""
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    progress = Progress(
        *columns, console=console, transient=True, disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    )  # fmt: skip
    log = logging.getLogger("ridgeway")
    handler = _ProgressHandler(progress)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with contextlib.nullcontext() if progress.disable else progress:
            yield
    finally:
        log.removeHandler(handler)


@contextlib.contextmanager
def counting(doing: str, total: int, is_shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Show how much of a total is done while the block runs. Yields a function that adds to it."""
    console, due = Console(stderr=True), time.monotonic() + _LINE_SECONDS
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    has_bar = is_shown and sys.stderr.isatty()
    progress = Progress(
        *columns, console=console, transient=True, disable=not has_bar, redirect_stdout=False
    )
    task = progress.add_task(doing, total=total)

    def advance(count: int) -> None:
        nonlocal due
        progress.advance(task, count)
        if is_shown and not has_bar and time.monotonic() > due:
            print(f"{doing}: {progress.tasks[0].completed:,.0f} of {total:,}", file=sys.stderr)
            due = time.monotonic() + _LINE_SECONDS

    with progress if has_bar else contextlib.nullcontext():
        yield advance
