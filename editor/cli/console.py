"""What goes to standard error: progress, warnings and reasons."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from editor.failures import explain


def warn(text: str) -> None:
    print(f"unweave: warning: {text}", file=sys.stderr)


def complain(error: BaseException, about: str = "") -> None:
    message = explain(error)
    subject = f"{about}: " if about and about not in message else ""
    print(f"unweave: error: {subject}{message}", file=sys.stderr)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes progress from 0 to 1. Logs and pipes get no bar."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, miniters=0) as bar:

        def report(fraction: float) -> None:
            bar.update(max(min(fraction, 0.999) - bar.n, 0))

        yield report
