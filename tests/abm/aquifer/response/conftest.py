import pytest

from abm.aquifer.response import cache


@pytest.fixture
def response_cache(tmp_path_factory, monkeypatch):
    """An empty cache, in place of the user's own."""
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path_factory.mktemp("cache")))
    return cache.folder()
