# Each target sets up what it needs in .venv. PYTHON may be any of 3.11 to 3.13.
PYTHON ?= $(shell command -v python3.11 >/dev/null 2>&1 && python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
NEWER_PYTHON ?= $(shell for p in python3.12 python3.13 $(HOME)/.pyenv/versions/3.1[23]*/bin/python; do $$p -V >/dev/null 2>&1 && echo $$p && break; done)
BIN := .venv/bin
MF6 := .tools/modflow/bin/mf6
# Installs into the environment $(1). With UV=path, uv does it in a quarter of the time.
install = $(if $(UV),$(UV) pip install --python $(1),$(1)/bin/pip install) --quiet

.PHONY: quick ready test test-mesa lint validation

quick: .venv/run-ready
	$(BIN)/conjunct study yaqui --quick --out results/quick

# With micromamba, the tests get conda-forge's MODFLOW 6; without it, PATH is searched.
ifneq ($(shell command -v micromamba),)
ready: $(MF6)
test: export CONJUNCT_MF6 ?= $(abspath $(MF6))
endif

# This compiles the physics, which each test process would otherwise do for itself.
ready: .venv/test-ready
	$(BIN)/conjunct simulate starter >/dev/null

test: ready
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# Mesa 3.5 needs Python 3.12, so it gets an environment of its own.
test-mesa:
	$(NEWER_PYTHON) -m venv $(if $(UV),--without-pip) .tools/newer
	$(call install,.tools/newer) --editable . pytest "mesa>=3.5"
	.tools/newer/bin/pytest tests/abm/test_batch_run.py tests/abm/test_model.py

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validation: .venv/run-ready
	$(BIN)/python -m benchmarks.validation

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(call install,.venv) --editable .
	touch $@

.venv/test-ready: pyproject.toml | $(BIN)/pip
	$(call install,.venv) --editable ".[test]"
	touch $@ .venv/run-ready

$(MF6):
	micromamba create --quiet --yes --prefix $(abspath .tools/modflow) \
		--override-channels --channel conda-forge modflow6=6.8.1
