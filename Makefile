# `make demo` and `make test` each set up what they need, in .venv.

PYTHON ?= python3
WORKERS ?= auto
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Without these, PlatformIO goes to the network even when it has all that it needs.
export PLATFORMIO_SETTING_ENABLE_TELEMETRY := no
export PLATFORMIO_DISABLE_UPGRADE_CHECK := true
export PLATFORMIO_SETTING_CHECK_PLATFORMIO_INTERVAL := 36500
unexport PLATFORMIO_CORE_DIR
# Little of what is installed is ever imported, so it is compiled on first use, and kept.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --prefer-binary --editable

NATIVE := CMakeLists.txt $(wildcard firmware/lib/core/* simulation/batch/* simulation/binding/*)
CPP = $(shell find firmware simulation tests -name .pio -prune -o \( -name '*.cpp' -o -name '*.h' \) -print)

.PHONY: demo test check windows docs other-platforms busy-tests idle-checks quick-tests realtime-tests system-packages firmware hardware lint format generated clean

demo: .venv/installed
	$(BIN)/smarticles demo

test:
	$(MAKE) --jobs 2 .venv/installed-dev system-packages
	$(MAKE) busy-tests
	$(MAKE) --jobs 2 realtime-tests idle-checks

# Lint, types and the tests that need no other program and take no time.
check: .venv/installed-dev
	$(MAKE) --jobs 2 lint quick-tests

# The quick tests in Windows' Python, and then a campaign from it against the emulator on Linux.
windows: build/windows/installed
	.ci/windows -m pytest -q -n $(WORKERS) -p windows_skips -m "not realtime and not slow"
	$(BIN)/pytest -q tests/windows/campaign_under_wine.py

build/windows/installed: .ci/windows .venv/installed-windows
	.ci/windows --install && touch $@

# Tests run side by side, so the linear algebra of each keeps to one core.
busy-tests idle-checks quick-tests realtime-tests windows: export OPENBLAS_NUM_THREADS := 1

quick-tests:
	$(BIN)/pytest -q -n auto --dist worksteal -m "not realtime and not slow"

busy-tests: firmware
	$(BIN)/pytest -n auto --dist worksteal -m "not realtime" --ignore tests/test_wheel.py

# One at a time, with whatever the real-time tests leave of the processor.
idle-checks:
	nice -n 19 $(MAKE) --jobs 1 lint other-platforms docs
	nice -n 19 $(BIN)/pytest -q -p no:cacheprovider tests/test_wheel.py

# These mostly wait, and must not be kept waiting. loadgroup deals the longest to different workers,
# provided that no more are marked so than there are workers.
realtime-tests:
	$(BIN)/pytest -n 5 --dist loadgroup -m realtime \
		$(sort $(shell grep -rl --include='test_*.py' mark.realtime tests))

system-packages:
	.ci/system-packages arduino-core-avr avr-libc avrdude chromium fonts-wqy-microhei gcc-avr \
		libelf-dev libsimavr-dev poppler-utils

firmware: .venv/installed-firmware
	.ci/system-packages arduino-core-avr avrdude
	$(BIN)/pio run --project-dir firmware --environment offline

hardware: .venv/installed-hardware
	$(BIN)/python hardware/export.py

lint: .venv/installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CPP)

other-platforms: .venv/installed-dev
	for platform in win32 darwin; do \
		$(BIN)/mypy --platform $$platform --cache-dir .mypy_cache/$$platform */smarticle_* || exit; done

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(CPP)

generated: .venv/installed-dev
	$(BIN)/python firmware/tools/write_protocol.py
	$(BIN)/python docs/write_settings.py
	for kind in campaign rig goal; do $(BIN)/smarticles schema $$kind > experiments/schemas/$$kind.json; done

clean:
	rm -rf .venv build firmware/.pio

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("smarticles needs Python 3.11 to 3.13: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(NATIVE) | $(BIN)/python
	@echo "Installing into .venv, which takes about a minute"
	@$(INSTALL) . && touch $@

.venv/installed-docs .venv/installed-firmware .venv/installed-hardware: .venv/installed-%: .venv/installed
	$(INSTALL) '.[$*]' && touch $@

.venv/installed-windows: .venv/installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check uv && touch $@

.venv/installed-dev: pyproject.toml $(NATIVE) | $(BIN)/python
	SMARTICLES_REQUIRE_CORE=1 $(INSTALL) '.[dev]' --config-settings cmake.define.SMARTICLES_WERROR=ON
	touch .venv/installed .venv/installed-docs .venv/installed-firmware .venv/installed-hardware $@
