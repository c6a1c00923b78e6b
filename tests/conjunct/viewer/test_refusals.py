"""What cannot be served gets one clear message."""

import asyncio
import socket
import sys

import pytest

import conjunct
from conjunct import InputError
from conjunct.commands.view import VIEW_MODULES


@pytest.fixture
def search(tmp_path):
    (tmp_path / "journal.log").write_text('{"op_code":0}\n')
    return tmp_path


def test_a_port_in_use(starter, search):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        for serve, source in ((conjunct.view, starter), (conjunct.dashboard, search)):
            with pytest.raises(InputError, match=f"Port {port} is in use.*--port"):
                serve(source, port=port)


@pytest.mark.parametrize("address", [{"port": -1}, {"port": 65536}, {"port": "80"}, {"host": " "}])
def test_an_impossible_address(search, address):
    with pytest.raises(InputError, match=f"The {next(iter(address))} is"):
        conjunct.dashboard(search, **address)


@pytest.mark.parametrize("module", VIEW_MODULES)
def test_a_missing_extra(monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r'clone.*pip install "\.\[view\]"'):
        conjunct.view("starter", port=0)


def test_an_unknown_rule(starter):
    with pytest.raises(InputError, match=r"no rule named 'stedy'.*steady"):
        conjunct.view(starter, rule="stedy", port=0)


def test_a_notebook(starter):
    async def cell():
        conjunct.view(starter, port=0)

    with pytest.raises(InputError, match="in a terminal"):
        asyncio.run(cell())


@pytest.mark.parametrize("journal", [None, b"", b'{"op_code"', b"\xff\n", b"3\n"])
def test_a_folder_with_no_search(tmp_path, journal):
    if journal is not None:
        (tmp_path / "journal.log").write_bytes(journal)
    files = list(tmp_path.iterdir())
    with pytest.raises(InputError, match=r"holds no search.*conjunct optimize"):
        conjunct.dashboard(tmp_path, port=0)
    assert list(tmp_path.iterdir()) == files


def test_a_missing_folder(tmp_path):
    with pytest.raises(InputError, match="There is no folder"):
        conjunct.dashboard(tmp_path / "typo", port=0)


def test_a_folder_of_a_newer_format(search):
    (search / "inputs.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        conjunct.dashboard(search, port=0)
