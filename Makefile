# Each target installs what it needs into a virtual environment here, and nowhere else.

PYTHON ?= python3
# The ROS wheels for a machine without ROS: kilted or jazzy.
WHEELS ?= kilted
# A pip constraints file, to test at other versions than the newest.
CONSTRAINTS ?=
# Arguments for the target's program.
ARGS ?=

LINTERS := ruff==0.17.8 mypy==2.5.0 import-linter==2.15 types-PyYAML
# mypy's verdict changes with these libraries' types, so it reads these versions on every machine.
TYPED := numpy==2.4.6 matplotlib==3.11.2 ros-rclpy==9.1.2
LINT := .venv-lint
GENERATORS := rosidl-default-generators rosidl-core-generators ament-cmake ament-cmake-python \
	ament-package ament-cmake-include-directories
SOURCED_ROS := $(filter 2,$(ROS_VERSION))$(wildcard $(subst :,/rclpy ,$(PYTHONPATH):))

ifneq ($(SOURCED_ROS),)
  VENV ?= .venv-$(or $(ROS_DISTRO),ros)
  VENV_OPTIONS := --system-site-packages
  # ROS's message packages are compiled against the NumPy that came with it: hold on to that.
  ROS_RUN := $(shell $(PYTHON) -c "import numpy; print('numpy==' + numpy.__version__)")
else ifeq ($(WHEELS),jazzy)
  VENV ?= .venv-jazzy-wheels
  ROS_RUN := "ros-jazzy-rclpy[fastrtps]" ros-jazzy-common-interfaces
  ROS_BUILD := $(GENERATORS:%=ros-jazzy-%) catkin_pkg \
	$(addprefix ros-jazzy-ament-cmake-,ros gmock gtest pytest) ros-jazzy-python-cmake-module
else
  VENV ?= .venv
  ROS_EXTRA := ros,
  ROS_BUILD := $(GENERATORS:%=ros-%) ros-ament-cmake-ros-core catkin_pkg
endif

# norfair-rs, a peer of the benchmarks, needs Python 3.12. A sourced ROS needs its own Python.
ifeq ($(SOURCED_ROS)$(origin PYTHON),file)
  BENCH_PYTHON = $(or $(shell .ci/find-python 3.12 2>/dev/null),$(PYTHON))
endif
BENCH_PYTHON ?= $(PYTHON)

BIN := $(VENV)/bin
# pip would compile with a Cython of its own, and from scratch each time; `build` does it instead.
INSTALL := AUGTRACK_BUILD=none $(BIN)/python -m pip install --quiet \
	$(if $(CONSTRAINTS),--constraint $(CONSTRAINTS))
SETUP := $(BIN)/python -W ignore setup.py --quiet

# The wheels set their own library path, unless a parent process says that this was done.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifneq ($(SOURCED_ROS),)
  export AMENT_PREFIX_PATH := $(abspath $(VENV))$(AMENT_PREFIX_PATH:%=:%)
  export LD_LIBRARY_PATH := $(abspath $(VENV))/lib$(LD_LIBRARY_PATH:%=:%)
endif

.PHONY: help build demo test lint pytest test-environment parameters
.PHONY: bench bench-with-peers accuracy accuracy-with-peers
.NOTPARALLEL:

help:  ## list these targets
	@awk -F':.*## ' '/^[a-z-]+:.*## /{printf "make %-17s %s\n", $$1, $$2}' Makefile

build: $(VENV)/.run  ## compile the modules that have changed; AUGTRACK_BUILD=checked adds bounds checks
	$(SETUP) build_ext --inplace

demo: build  ## play a scene through the real node, print its errors and save a picture
	$(BIN)/augtrack demo $(ARGS)

test: lint pytest  ## the linters and every test

lint: $(LINT)/.ready  ## ruff, mypy and the rules for imports
	$(LINT)/bin/ruff check
	$(LINT)/bin/ruff format --check
	PYTHONPATH=$(LINT)/typed $(LINT)/bin/mypy --python-version 3.11
	$(LINT)/bin/lint-imports

pytest: test-environment  ## the tests alone; ARGS="test/node -x" goes to pytest
	$(BIN)/python -m pytest $(ARGS)

# An editable install leaves out the launch files, the config and the node's executables.
test-environment: $(VENV)/.test build  ## install what the tests need, and run nothing
	$(SETUP) install_data --force --install-dir $(VENV)

# The peers have version limits of their own, so bench and accuracy each get an environment.
bench:  ## speed and memory, beside other trackers
	$(MAKE) bench-with-peers VENV=$(VENV)-bench PYTHON=$(BENCH_PYTHON)

bench-with-peers: $(VENV)/.peers build
	$(BIN)/python -m benchmarks.speed $(ARGS)

accuracy:  ## error, poses and identity, on generated scenes and the recordings in AUGTRACK_DATA
	$(MAKE) accuracy-with-peers VENV=.venv-accuracy VENV_OPTIONS= ROS_RUN= ROS_EXTRA=

accuracy-with-peers: $(VENV)/.trackers build
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.poses
	$(BIN)/python -m benchmarks.identity

parameters: $(VENV)/.run  ## rewrite the files that are generated from the parameter table
	$(BIN)/python -m test.packaging.generated

$(VENV)/.run: Makefile setup.py $(CONSTRAINTS)
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(INSTALL) --editable ".[$(ROS_EXTRA)plot]" $(ROS_RUN) "setuptools<85" "Cython>=0.29.28"
	@touch $@

$(VENV)/.test: $(VENV)/.run
	$(INSTALL) --editable ".[bags,test]" $(ROS_RUN) $(ROS_BUILD) $(if $(shell command -v cmake),,cmake)
	$(BIN)/python test/interfaces/generate.py $(if $(CONSTRAINTS),,--random)
	@touch $@

$(LINT)/.ready: Makefile
	$(PYTHON) -m venv --clear $(LINT)
	PYTHONPATH= $(LINT)/bin/python -m pip install --quiet $(LINTERS)
	$(LINT)/bin/python -m pip install --quiet --no-deps --only-binary :all: --no-compile \
		--python-version 3.11 --ignore-requires-python --target $(LINT)/typed $(TYPED)
	@touch $@

$(VENV)/.peers: $(VENV)/.test benchmarks/requirements.txt
	$(INSTALL) --requirement benchmarks/requirements.txt $(ROS_RUN)
	@touch $@

$(VENV)/.trackers: $(VENV)/.run
	$(INSTALL) --editable ".[bags,test]" trackers==2.6.1
	@touch $@
