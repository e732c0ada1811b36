"""One run of a parallel sweep in a worker process, and the transfer of a user's Python file to that worker.

The parent process describes the file in a `FilePayload`. From that, each worker recovers the file's problems
and methods once: it unpickles them, or it runs the file again.
"""

import pickle
import sys
import tempfile
import threading
import uuid
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from rtr.cases.errors import field_norms
from rtr.parallel.executors import Workers
from rtr.parallel.futures import Submit
from rtr.problems.own.errors import WorkerInputError, message_for_user
from rtr.problems.own.loading import UsersFile, load_file
from rtr.problems.own.user_files import USERS_FILES, is_users_file
from rtr.problems.problem import Problem
from rtr.space.unknown import describe
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.sweep.measuring import measure_with

#: The relative difference up to which the norms of a problem's arrays count as equal in parent and worker.
_FINGERPRINT_RTOL = 1e-5
#: A cache of the user's file that this worker loaded last, keyed by the token of its `FilePayload`.
_LOADED: dict[str, UsersFile] = {}
#: The lock that keeps two threads of a Dask worker from loading a user's file at the same time.
_LOADING_LOCK = threading.Lock()


@dataclass(frozen=True)
class FilePayload:
    """What a worker needs to recover the problems and methods of a user's file.

    The worker uses `pickled` if that is set, else runs `sources`, and without either runs the file at `path`.
    """

    path: Path
    #: For each problem, the norms of its data, starts and solutions. A worker that runs the file again
    #: compares them with its own, to detect unseeded random numbers.
    fingerprints: dict[str, list[Any]]
    #: The file's problems and methods serialized by cloudpickle, or None.
    pickled: bytes | None = None
    #: The source code of the file and of the modules imported from its folder, keyed by relative path.
    sources: dict[Path, bytes] = field(default_factory=dict)
    #: A unique id, by which a worker recognizes a payload that it has already loaded.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


def submitter(workers: Workers, file: UsersFile | None) -> Submit:
    """Return a function that sends one run to the `workers`, together with the user's `file`, if any."""
    make_payload = payload_for_local_workers if workers.are_local else payload_for_cluster
    return partial(workers.submit, measure_on_worker, file and workers.share(make_payload(file)))


def payload_for_local_workers(file: UsersFile) -> FilePayload:
    """Return a payload for workers on this machine, which can run the user's file from its path."""
    return FilePayload(file.path, _fingerprints(file))


def payload_for_cluster(file: UsersFile) -> FilePayload:
    """Return a payload for workers that may lack the user's file: pickled objects, or else source code.

    Pickling is tried first, because the objects include any data that the file has read from disk.
    """
    import cloudpickle  # it comes with Dask

    payload = payload_for_local_workers(file)
    folder = file.path.parent
    modules = {
        module: path for module in list(sys.modules.values()) if (path := _users_source_path(module, folder))
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return replace(payload, pickled=cloudpickle.dumps(file))
    except Exception:  # some objects cannot be pickled, such as a sparse factorization
        sources = {path.relative_to(folder): path.read_bytes() for path in modules.values()}
        return replace(payload, sources=sources)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def measure_on_worker(payload: FilePayload | None, task: CompareSettings) -> dict[str, Any]:
    """Solve one run of a sweep and return its row of results. `payload` is None without a user's file."""
    try:
        if payload is None:
            return measure_with({}, task)
        file = _load_once(payload)
        # Pass the problem itself: another sweep on this worker may have registered another under its name.
        problem = file.problems.get(task.problem_name, task.problem)
        return measure_with(file.methods, task.model_copy(update={"problem": problem}))
    except BaseException as error:  # also a user's sys.exit(), which would else end the parent process
        if (message := message_for_user(error)) is None:
            raise
        raise WorkerInputError(message) from None


def _load_once(payload: FilePayload) -> UsersFile:
    """Return the payload's problems and methods, loading them unless this worker has them cached."""
    with _LOADING_LOCK:
        if payload.token not in _LOADED:
            _LOADED.clear()
            USERS_FILES.add(str(payload.path))
            _LOADED[payload.token] = pickle.loads(payload.pickled) if payload.pickled else _run_again(payload)
        return _LOADED[payload.token]


def _run_again(payload: FilePayload) -> UsersFile:
    """Run the user's file in this worker, and check that it defines the same problems as in the parent.

    The file runs in its own folder if the sources there match the payload's, and else in a temporary copy.
    """
    originals = {payload.path.parent / name: source for name, source in payload.sources.items()}
    if all(path.is_file() and path.read_bytes() == source for path, source in originals.items()):
        file = _load_with_fresh_imports(payload.path, payload)
    else:
        with tempfile.TemporaryDirectory() as folder:
            for name, source in payload.sources.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(source)
            file = _load_with_fresh_imports(Path(folder, payload.path.name), payload)
    if not _fingerprints_match(_fingerprints(file), payload.fingerprints):
        raise ValueError(
            f"{payload.path.name} makes other problems each time it is run, so that the workers would "
            "disagree. Give its random numbers a seed"
        )
    return file


def _load_with_fresh_imports(path: Path, payload: FilePayload) -> UsersFile:
    """Load the user's file at `path`, so that it imports the payload's other source files anew.

    They are removed from sys.modules first, since a long-lived Dask worker may hold old versions of them.
    """
    for name in payload.sources:
        if name.name != path.name:
            module_name = ".".join(name.with_suffix("").parts).removesuffix(".__init__")
            sys.modules.pop(module_name, None)
    return load_file(path)


def _fingerprints(file: UsersFile) -> dict[str, list[Any]]:
    """Return, for each problem of a user's file, the norms of its data, starts and true solutions."""
    return {key: _norms(problem) for key, problem in file.problems.items()}


def _norms(problem: Problem) -> list[Any]:
    """Return the norms of a problem's data, and of each field of its starts and true solutions."""
    unknown = describe(problem.starts[0])
    flat = np.array([unknown.pack(x) for x in (*problem.starts, *problem.solutions)])
    return [np.linalg.norm(problem.y), *field_norms(unknown, flat).ravel()]


def _fingerprints_match(found: dict[str, list[Any]], expected: dict[str, list[Any]]) -> bool:
    return list(found) == list(expected) and all(
        np.allclose(found[key], expected[key], rtol=_FINGERPRINT_RTOL, atol=0) for key in found
    )


def _users_source_path(module: Any, folder: Path) -> Path | None:
    """Return the path of an imported module's .py file if it is the user's code under `folder`, else None."""
    filename = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not filename or sys.modules.get(module.__name__) is not module:
        return None
    path = Path(filename).resolve()
    return path if path.suffix == ".py" and path.is_relative_to(folder) and is_users_file(filename) else None
