"""A user's file on its way to the workers of a sweep, and the runs that they make with it."""

import pickle
import sys
import tempfile
import threading
import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from rtr.problems.own.blame import USERS_FILES, is_users_file
from rtr.problems.own.errors import Refusal, complaint
from rtr.problems.own.loading import UsersFile, load
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.sweep.sweeps import measure_with

#: What this process has opened last, under its parcel's token.
_OPENED: dict[str, UsersFile] = {}
_OPENING = threading.Lock()


@dataclass(frozen=True)
class Parcel:
    """A worker takes the `pickled` objects if there are any. Else it runs the file, or its `sources`."""

    path: Path
    #: Of each problem's numbers, to tell whether running the file again makes the same problems.
    fingerprints: dict[str, Any]
    pickled: bytes | None = None
    #: The file and the neighbours that it imports, by their paths from its folder.
    sources: dict[Path, bytes] = field(default_factory=dict)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


def for_this_machine(file: UsersFile) -> Parcel:
    return Parcel(file.path, _fingerprints(file))


def for_a_cluster(file: UsersFile) -> Parcel:
    """Pickled objects bring along the data that the file has read, so they are the first choice."""
    import cloudpickle  # it comes with Dask

    folder = file.path.parent
    modules = {module: path for module in list(sys.modules.values()) if (path := _source_in(folder, module))}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return replace(for_this_machine(file), pickled=cloudpickle.dumps(file))
    except Exception:  # such as a sparse factorization, which cannot be pickled
        sources = {path.relative_to(folder): path.read_bytes() for path in modules.values()}
        return replace(for_this_machine(file), sources=sources)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def measure_on_worker(parcel: Parcel | None, task: CompareSettings) -> dict[str, Any]:
    try:
        if parcel is None:
            return measure_with({}, task)
        file = _opened(parcel)
        # Not by its name, which another sweep on the same worker may use too.
        problem = file.problems.get(task.problem_name, task.problem)
        return measure_with(file.methods, task.model_copy(update={"problem": problem}))
    except Exception as error:
        if (line := complaint(error)) is None:
            raise
        raise Refusal(line) from None


def _opened(parcel: Parcel) -> UsersFile:
    with _OPENING:
        if parcel.token not in _OPENED:
            _OPENED.clear()
            USERS_FILES.add(str(parcel.path))
            _OPENED[parcel.token] = pickle.loads(parcel.pickled) if parcel.pickled else _run_again(parcel)
        return _OPENED[parcel.token]


def _run_again(parcel: Parcel) -> UsersFile:
    originals = {parcel.path.parent / name: source for name, source in parcel.sources.items()}
    if all(path.is_file() and path.read_bytes() == source for path, source in originals.items()):
        file = _load_afresh(parcel.path, parcel)
    else:
        with tempfile.TemporaryDirectory() as folder:
            for name, source in parcel.sources.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(source)
            file = _load_afresh(Path(folder, parcel.path.name), parcel)
    here, there = _fingerprints(file), parcel.fingerprints
    if list(here) != list(there) or not all(np.allclose(here[key], there[key], 1e-5, 0) for key in here):
        raise ValueError(
            f"{parcel.path.name} makes other problems each time it is run, so that the workers would "
            "disagree. Give its random numbers a seed"
        )
    return file


def _load_afresh(path: Path, parcel: Parcel) -> UsersFile:
    """A cluster's worker may still hold the neighbours of an earlier version of the file."""
    for name in parcel.sources:
        module = ".".join(name.with_suffix("").parts).removesuffix(".__init__")
        if name.name != path.name:
            sys.modules.pop(module, None)
    return load(path)


def _fingerprints(file: UsersFile) -> dict[str, Any]:
    return {
        key: [np.linalg.norm(array) for array in (problem.y, *problem.starts, *problem.solutions)]
        for key, problem in file.problems.items()
    }


def _source_in(folder: Path, module: Any) -> Path | None:
    name = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not name or sys.modules.get(module.__name__) is not module:
        return None
    path = Path(name).resolve()
    return path if path.suffix == ".py" and path.is_relative_to(folder) and is_users_file(name) else None
