"""The end of a benchmark whose figures have limits."""

import sys
from collections.abc import Sequence


def report_and_exit(figures: Sequence[tuple[str, float, float]]) -> None:
    """Each has a name, a value, and the most that it may be. One that is missed fails the run."""
    print("\n| Figure | Measured | At most |\n|---|--:|--:|")
    for name, value, most in figures:
        print(f"| {name} | {value:.2f} | {most}{'' if value <= most else ', missed'} |")
    sys.exit(any(value > most for _, value, most in figures))
