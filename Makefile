PYTHON ?= $(shell for name in python3.11 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN = $(VENV)/bin
# uv installs in seconds what takes pip minutes. pip steps in where only pip is set up to reach an index.
install = @echo "Installing into $(VENV)"; \
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python $(1) || $(BIN)/python -m pip install --quiet $(1)

.PHONY: demo install test lint check-wheel pins

demo: install
	$(BIN)/tocsin demo

install: $(VENV)/.installed

# Many tests start a process, which is quicker from bytecode, and many wait for one, so three workers fill two cores.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q tocsin flows tasks reports
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-wheel: install
	UV=$(abspath $(BIN)/uv) bash .ci/check-install wheel

# Brings the pins in line with pyproject.toml. UPGRADE=--upgrade also moves them to the newest releases.
pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate $(UPGRADE) \
		pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate $(UPGRADE) \
		pyproject.toml --all-extras --group dev -c requirements.txt -o requirements-dev.txt

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==0.13.15

$(VENV)/.installed: requirements.txt pyproject.toml | $(BIN)/uv
	$(call install,-r requirements.txt -e .)
	@touch $@

$(VENV)/.installed-dev: requirements-dev.txt $(VENV)/.installed
	$(call install,-r requirements-dev.txt)
	@touch $@
