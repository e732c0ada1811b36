import pytest

from app import server
from benchmarks.calling import Visitor


def fetch(path, body):
    client = server.test_client()
    response = client.get(path) if body is None else client.post(path, json=body)
    return response.status_code, response.data


@pytest.fixture(scope="session")
def visit():
    """Opens an address, and returns its visitor."""

    def opened(address):
        visitor = Visitor(fetch)
        visitor.open(address)
        return visitor

    return opened
