"""A copy of the starter basin that a test edits as a user would."""

import shutil

import pytest

import abm.scenario
from conjunct.commands.init import init
from streamflow.errors import InputError


class Basin:
    def __init__(self, folder):
        self.folder = folder

    def read(self, name="scenario.toml"):
        return (self.folder / name).read_text(encoding="utf-8")

    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))

    def edit(self, old, new, name="scenario.toml"):
        text = self.read(name)
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def cut(self, start, end=None):
        """Deletes the TOML text from `start` up to `end`."""
        text = self.read()
        first = text.index(start)
        self.write("scenario.toml", text[:first] + (text[text.index(end, first) :] if end else ""))

    def drop_aquifer(self):
        self.cut("\n[aquifer]", "\n# Alternatives")

    def load(self, **options):
        return abm.scenario.load_scenario(self.folder, **options)

    def problems(self, **options):
        with pytest.raises(InputError) as raised:
            self.load(**options)
        return str(raised.value).split("\n- ")[1:]


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    return init(tmp_path_factory.mktemp("template"))


@pytest.fixture
def basin(template, tmp_path):
    return Basin(shutil.copytree(template, tmp_path / "basin"))


@pytest.fixture(scope="session")
def starter():
    return abm.scenario.load_scenario("starter")
