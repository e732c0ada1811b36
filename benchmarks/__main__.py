"""`python -m benchmarks [name ...]` runs the named benchmarks, or all, and prints Markdown."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

#: The benchmarks, with what each measures. Each is a module of this package with a `main()`.
BENCHMARKS = {
    "accuracy": "adaptive RTR against RTR, with a known, an unknown and an understated δ",
    "peers": "time and error against SciPy and RegPy; also draws docs/time-error.png",
    "scaling": "time and memory as n grows, and a matrix-free problem",
    "images": "the smooth norms in 2-D: error, memory and time",
    "edges": "the method edges on blocky images, beside artr, rtr and total variation",
    "meshes": "the smooth norms on scattered points and meshes: error, memory and time",
    "bayes": "the method bayes against adaptive RTR: error, coverage and time",
    "bayes_peer": "the method bayes beside DeerLab, on linear cases",
    "alarms": "false alarms of an inversion's verdict, and how often it names a planted fault",
    "summaries": "whether the ready-made models' intervals hold the truth",
    "series": "time and memory of a series of 1,000 files, against its files one by one",
    "page": "key to repaint, and repaints in a drag, beside a plain Dash app; needs Chromium",
    "load": "30 users for a minute against the Procfile's command, with a worker killed midway",
}


def _processor() -> str:
    """Return the CPU's model name, for the report's first line."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def main(names: list[str]) -> int:
    if not set(names) <= set(BENCHMARKS):
        print("usage: python -m benchmarks [name ...]", file=sys.stderr)
        print(*(f"  {name:12}{purpose}" for name, purpose in BENCHMARKS.items()), sep="\n", file=sys.stderr)
        return 2
    # Before NumPy loads, so that every solver gets the same single thread.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"
    print(
        f"{_processor()}, {os.cpu_count()} cores, one BLAS thread; {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}."
    )
    for name in names or BENCHMARKS:
        print(f"\n## {name}", flush=True)
        import_module(f"benchmarks.{name}").main()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
