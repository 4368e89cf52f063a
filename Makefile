PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# The test processes fill the cores, so idle BLAS threads would only spin against them.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: lab quick test slow hosts lint bench

lab: .venv/ready
	$(BIN)/roomgeo lab notebooks

# For daily work: the fast tests of most layers. No browser, notebook, study or large scan.
QUICK := geometry sight rules service radio files cli \
	planning/test_rules.py planning/test_given_points.py planning/test_service.py \
	importing/test_plain_formats.py importing/test_labels.py \
	view/test_drawing.py view/test_editor.py view/test_layers.py view/test_pyvista.py
quick: .venv/with-dev
	$(PYTEST) $(addprefix tests/,$(QUICK)) $(ARGS)

# All but the slow tests, and the notebooks held against their saved outputs.
test: .venv/with-dev
	$(PYTEST) --nbval $(ARGS)

# Long runs in a browser, every study, and checks over many rooms.
slow: .venv/with-dev
	$(PYTEST) -m slow $(ARGS)

# Live views in Notebook 7, under JupyterHub, without the proxy and without WebGL.
hosts: .venv/with-hosts .venv/hub-proxy
	$(BIN)/pytest -m hosts tests/view/test_hosts.py $(ARGS)

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/with-dev .venv/with-bench
	$(BIN)/python -m benchmarks $(ARGS)

# What a user needs. The last step compiles the kernels, so that the first notebook answers at once.
.venv/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("roomgeo needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) '.[formats,open3d]'
	$(BIN)/python -c 'import roomgeo as rg; room = rg.sample("l-office"); rg.place(room); rg.place(room, 2)'
	touch $@

# One of pyproject.toml's extras, on top of that.
.venv/with-%: .venv/ready
	$(INSTALL) '.[$*]'
	touch $@

# JupyterHub's own proxy. The PyPI package of this name is a port, which garbles binary websocket messages.
.venv/hub-proxy: .venv/ready
	npm install --silent --global --prefix .venv configurable-http-proxy@5.3.0
	touch $@
