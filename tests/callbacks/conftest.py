import pytest

from app import server
from benchmarks.calling import Visitor
from callbacks.compare import results


def fetch(path, body):
    client = server.test_client()
    response = client.get(path) if body is None else client.post(path, json=body)
    return response.status_code, response.data


@pytest.fixture(autouse=True)
def no_solve_is_slow(monkeypatch):
    """A slow solve is answered in parts, so on a slow machine the responses would be other ones."""
    monkeypatch.setattr(results, "_SLOW_SECONDS", 600)


@pytest.fixture(scope="session")
def visit():
    """Opens an address, and returns its visitor."""

    def opened(address):
        visitor = Visitor(fetch)
        visitor.open(address)
        return visitor

    return opened
