PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint wheel-check

demo: .venv/.elute
	$(BIN)/elute demo elute-demo

test: .venv/.test
	$(BIN)/python -m pytest -n auto --dist loadgroup

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/lint.py

wheel-check: .venv/.lint
	$(BIN)/python .ci/try_wheel.py

.venv/.elute: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -c "open('$@', 'w')"

.venv/.test .venv/.lint: .venv/.%: .venv/.elute
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	$(BIN)/python -c "open('$@', 'w')"
