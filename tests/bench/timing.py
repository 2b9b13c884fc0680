"""What the timing benchmarks share: their options, their clock, and how a figure is written."""

import argparse
import os
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import product

THREAD_LIMITS = ["RAYON_NUM_THREADS", "TI_CPU_MAX_NUM_THREADS", "OMP_NUM_THREADS", "LP_NUM_THREADS"]


def start(description: str | None, parts: list[str], folder: Path) -> argparse.Namespace:
    """Reads the options, sets the clock of every program that is run later, and says which it is."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--cpu-time", action="store_true", help="processor time on one thread, for a machine that is busy"
    )
    options = parser.parse_args()
    if options.cpu_time:
        clock, source = folder / "cpu_clock.so", product.ROOT / "tests/peers/cpu_clock.c"
        subprocess.run(["cc", "-shared", "-fPIC", source, "-o", clock, "-ldl"], check=True)
        os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"), LD_PRELOAD=str(clock))
    kind = "Processor time on one thread" if options.cpu_time else f"Wall time on {os.cpu_count()} cores"
    print(f"{kind}: the median of {options.rounds} rounds, and their range.\n", flush=True)
    return options


def seconds_so_far() -> float:
    """A stopwatch for whole commands, on the clock that `start` chose."""
    if os.environ.get("LD_PRELOAD", "").endswith("cpu_clock.so"):
        return os.times().children_user + os.times().children_system
    return time.perf_counter()


def spread(values: Sequence[float], unit: str) -> str:
    """The median and the range, each to three digits."""
    low, middle, high = (
        f"{float(f'{value:.3g}'):,g}" for value in (min(values), statistics.median(values), max(values))
    )
    return f"{middle}{unit} ({low} to {high})"


def ratios(above: Sequence[float], below: Sequence[float]) -> str:
    """Each is taken within one round, so that a slow spell of the machine cancels."""
    return spread([one / other for one, other in zip(above, below, strict=True)], "×")
