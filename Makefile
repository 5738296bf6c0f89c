# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
CYTHON := $(wildcard core/*/*/*.pyx core/*/*/*.pxd service/*/*/*.pyx)
# Many tests wait on a broker, so three at a time suit two cores.
PYTEST := $(BIN)/pytest -n 3 --dist loadfile
CHECKED := build/checked/lib

.PHONY: demo test test-checked lint bench accuracy clean

demo: .venv/.built
	$(BIN)/motifstream demo

# The tests start the program a hundred times and Kafka several, so both are made quick to start.
test: .venv/.test .venv/.built
	$(BIN)/python -m compileall -q core service
	JAVA_TOOL_OPTIONS=-XX:TieredStopAtLevel=1 $(PYTEST)

# The core's tests, with the engine's bounds checks and AddressSanitizer on. Needs Linux and gcc.
test-checked: .venv/.test .venv/.built
	MOTIFSTREAM_CHECKED=1 $(BIN)/python setup.py --quiet build -b build/checked --build-lib $(CHECKED)
	PYTHONPATH="$(CURDIR)/$(CHECKED)" ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	$(PYTEST) tests/core tests/service/decode tests/service/kafka/test_stretches.py

lint: .venv/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(CYTHON)
	$(BIN)/mypy

bench: .venv/.bench .venv/.built .venv/peers/.installed
	$(BIN)/python -m compileall -q core service
	$(BIN)/python -m bench --peer-python .venv/peers/bin/python $(ARGS)

accuracy: .venv/.bench .venv/.built
	$(BIN)/python -m bench.accuracy $(ARGS)

clean:
	rm -rf .venv build core/*/*/*.so service/*/*/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The first install compiles the engine. After that, only what has changed is compiled again.
.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv and compiling; this takes a few minutes."
	$(INSTALL) --upgrade pip setuptools cython
	$(INSTALL) --no-build-isolation --editable .
	touch $@ .venv/.built

.venv/.built: .venv/.installed setup.py $(CYTHON)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: .venv/.installed
	$(INSTALL) --group $*
	touch $@

.venv/peers/.installed: .venv/.installed
	$(PYTHON) -m venv .venv/peers
	$(BIN)/python -m pip --python .venv/peers install --quiet --group peers
	touch $@
