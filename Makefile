PYTHON ?= python3
BIN := .venv/bin
# Three workers fill two cores, since one mostly waits for sound that is played in real time.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadgroup

.PHONY: demo quick test lint synthdefs newest oldest windows arm wheels
.DEFAULT_GOAL := demo

demo: .venv/installed
	$(BIN)/sinusoidal demo -o demo

# The engine, on sounds made by formula, without its slowest files.
QUICK := analysis/test_analysis.py analysis/test_settings.py dsp estimation/test_estimation.py formats/test_sdif.py \
	formats/test_text.py model synthesis tracking/test_mq.py transcription/test_transcription.py transforms \
	bridges/cli/test_transform.py whole/test_public.py

quick: .venv/installed-test
	$(PYTEST) $(addprefix tests/,$(QUICK)) --ignore tests/transforms/test_real_chains.py

test: .venv/installed-test
	$(PYTEST)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Other Pythons and other computers: see CONTRIBUTING.md. ARGS, if given, are pytest's.
newest oldest windows arm: .venv/installed
	scripts/platforms/$@.sh $(ARGS)

wheels: .venv/installed
	$(BIN)/python scripts/platforms/wheels.py

# Needs sclang.
synthdefs: .venv/installed-test
	$(BIN)/python tests/helpers/programs.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
