"""What every peer script prints."""

import json
import time
from pathlib import Path
from typing import Callable, TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def report(seconds: float, **extra: object) -> None:
    # getrusage would count what the parent held.
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(json.dumps({"seconds": seconds, "peakBytes": peak, **extra}))
