import os

import pytest

from abm.aquifer import require_mf6
from streamflow.errors import InputError


@pytest.fixture
def mf6():
    try:
        return require_mf6()
    except InputError:
        if os.environ.get("CI"):
            raise
        pytest.skip("needs MODFLOW 6: put mf6 on the PATH or set CONJUNCT_MF6")


@pytest.fixture(params=["builtin", "mf6"])
def engine(request):
    if request.param == "mf6":
        request.getfixturevalue("mf6")
    return request.param
