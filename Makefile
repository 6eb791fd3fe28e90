# `make demo` and `make test` set up everything that they need, in .venv.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NATIVE := setup.py pyproject.toml $(shell find cpp idrgraph -name '*.[ch]pp' -o -name '*.pyx')
CPP := $(filter %pp,$(NATIVE))

.PHONY: demo test lint cpp-test fuzz

demo: $(VENV)/built
	$(BIN)/python examples/demo.py

test: $(VENV)/extras
	$(BIN)/python -m pytest -q -n 2

lint: $(VENV)/extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter %.pyx,$(NATIVE))

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: $(NATIVE) | $(BIN)/python
	@echo "Compiling idrgraph. This takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/extras: $(VENV)/built
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group test --group lint
	touch $@

# The C++ tests, under the address and undefined-behaviour sanitizers.
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
CHECKED := -std=c++17 -O1 -g1 -Wall -Wextra -Wpedantic -Werror -D_GLIBCXX_ASSERTIONS -pthread \
	$(SANITIZE)
OUT ?= build/checked
OBJECTS := $(patsubst %.cpp,$(OUT)/%.o,$(filter-out cpp/bindings/%,$(filter %.cpp,$(CPP))))

cpp-test: $(OUT)/tests
	$< $(SEEDS)

$(OUT)/tests: $(OBJECTS)
	@$(CXX) $(CHECKED) $^ -o $@

$(OUT)/%.o: %.cpp $(filter %.hpp,$(CPP))
	@mkdir -p $(@D)
	@$(CXX) $(CHECKED) -Icpp -c $< -o $@

# The loader and the extensions under the sanitizers, in a copy of the package. Needs GCC on Linux.
fuzz: $(VENV)/extras
	rm -rf build/fuzz && mkdir -p build/fuzz/source && cp -r tests pyproject.toml build/fuzz
	git ls-files -z | tar --null -T - -cf - | tar -C build/fuzz/source -xf -
	IDRGRAPH_OPTIMIZE=-O0 CFLAGS="$(SANITIZE)" CXXFLAGS="$(SANITIZE)" LDFLAGS="$(SANITIZE)" \
		$(BIN)/python -m pip install --quiet --no-deps --target build/fuzz build/fuzz/source
	cd build/fuzz && ASAN_OPTIONS=detect_leaks=0 FUZZ_ROUNDS=300 \
		LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/python -m pytest -q tests/saving
