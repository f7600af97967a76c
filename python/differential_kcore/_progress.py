"""A bar for long work: in a notebook's cell, or on a terminal."""

import sys
import time
from typing import Any

#: Work that ends sooner than so many seconds shows no bar.
PATIENCE = 0.5
#: The least time between two drawings.
INTERVAL = 0.2


class Progress:
    """Is called with the work done so far, and with `None` at the end."""

    def __init__(self, label: str, total: int | None, wanted: bool | None) -> None:
        self._label = label
        self._total = total
        self._wanted = wanted
        self._due = time.monotonic() + PATIENCE
        self._cell: Any = None
        self._line = ""

    def __call__(self, done: int | None) -> None:
        if done is None:
            self.close()
        elif self._wanted is not False and time.monotonic() >= self._due:
            self._due = time.monotonic() + INTERVAL
            share = min(done / self._total, 1) if self._total else None
            self._draw(share)

    def _draw(self, share: float | None) -> None:
        text = self._label if share is None else f"{self._label} {share:.0%}"
        # Where IPython has not been imported, this is no notebook.
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            value = "" if share is None else f' value="{share:.3f}"'
            bar = {"text/html": f"<progress{value}></progress> {text}", "text/plain": text}
            if self._cell is None:
                self._cell = ipython.display.display(bar, raw=True, display_id=True)
            else:
                self._cell.update(bar, raw=True)
        elif self._wanted or (sys.stderr and sys.stderr.isatty()):
            self._line = text
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Takes the bar away."""
        if self._cell is not None:
            self._cell.update({"text/html": "", "text/plain": ""}, raw=True)
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
        self._cell = None
        self._line = ""
