"""A series of 1,000 files: its CPU time against that of its files one by one, and its peak memory.

Each measurement is taken in a fresh process, after one inversion that pays for the imports.
"""

import io
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

from benchmarks.memory import peak_megabytes
from benchmarks.report import print_table
from rtr import cli

#: The numbers of files in the series that are measured.
SIZES = (100, 1000)
#: This many files, spread evenly over the longest series, are also inverted one by one.
SINGLE_FILES = 100


def write_decays(folder: Path, count: int) -> list[str]:
    """Write `count` noisy decays of 100 points, with two random time constants each. Return the paths."""
    random, t = np.random.default_rng(0), np.geomspace(0.1, 3000, 100)
    paths = []
    for index in range(count):
        fast, slow = 10 ** random.uniform([0.3, 1.7], [1.0, 2.5])
        y = 0.4 * np.exp(-t / fast) + 0.6 * np.exp(-t / slow) + 0.003 * random.standard_normal(t.size)
        paths.append(str(folder / f"decay_{index:04}.txt"))
        np.savetxt(paths[-1], np.column_stack([t, y]), header="Time (ms)\tSignal", delimiter="\t")
    return paths


def cost_of_commands(commands: list[list[str]]) -> tuple[float, float]:
    """Run `rtr invert` on each list of files, and return the CPU seconds and this process's peak MB."""

    def invert(files: list[str]) -> None:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
            code = cli.main(["invert", *files, "--model", "decay"])
        assert code in (0, 1), errors.getvalue()

    invert(commands[0][:1])
    began = time.process_time()
    for files in commands:
        invert(files)
    peak = peak_megabytes()
    return time.process_time() - began, peak


def in_fresh_process(commands: list[list[str]]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(cost_of_commands, commands).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = write_decays(Path(folder), max(SIZES))
        seconds, peak = in_fresh_process([[file] for file in files[:: len(files) // SINGLE_FILES]])
        alone = seconds / SINGLE_FILES
        rows = [("One by one", SINGLE_FILES, alone, 1.0, peak)]
        for size in SIZES:
            seconds, peak = in_fresh_process([files[:: len(files) // size]])
            rows.append(("A series", size, seconds / size, seconds / size / alone, peak))
    print_table("rtr invert on decays", ["How", "Files", "CPU s a file", "Ratio", "Peak MB"], rows)
