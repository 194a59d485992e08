# Each target sets up what it needs in $(VENV), with no root. See docs/install.md.
SHELL := bash
export PYTHON ?= python3
VENV ?= .venv

# $(call inside,REQUIREMENTS,FOLDER) sets the folder up, and runs what follows in it.
inside = scripts/setup $(1) "$(2)" && source "$(2)/setup.sh" &&
PYTEST = HMO_REQUIRE_ROS=1 python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile
BENCHMARKS = $(filter-out %/common.py,$(wildcard benchmarks/*.py)) \
  $(patsubst %/__main__.py,%,$(wildcard benchmarks/*/__main__.py))
BENCHMARK = $(filter benchmarks/$(NAME).py benchmarks/$(NAME),$(BENCHMARKS))

.PHONY: help demo test test-oldest lint bench parameters docs clean

help:
	@echo "make demo           run the nodes on a planned walk"
	@echo "make test           run the tests; ARGS=... goes to pytest"
	@echo "make test-oldest    the same on ROS 2 Jazzy, NumPy 1.26 and Pinocchio 3.4"
	@echo "make lint           ruff, mypy and the layers"
	@echo "make bench NAME=X   run X of benchmarks/; ARGS=... goes to it"
	@echo "make parameters     rewrite config/motion_server.yaml from the options"
	@echo "make docs           build the manual as a site, in build/docs"
	@echo "make clean          remove the environments"

demo:
	@$(call inside,demo,$(VENV)) python examples/demo.py $(ARGS)

test:
	@$(call inside,dev,$(VENV)) $(PYTEST) $(ARGS)

test-oldest:
	@$(call inside,oldest,$(VENV)-oldest) $(PYTEST) $(ARGS)

lint:
	@$(call inside,dev,$(VENV)) ruff check . && ruff format --check . && mypy && lint-imports \
	  && python scripts/parameter_file.py --check

parameters:
	@$(call inside,demo,$(VENV)) python scripts/parameter_file.py

bench:
	@test -n "$(BENCHMARK)" || { \
	  echo "NAME must be one of: $(basename $(notdir $(BENCHMARKS)))" >&2; exit 2; }
	@$(call inside,dev,$(VENV)) python $(BENCHMARK) $(ARGS)

# The site needs no ROS and no compiler, so its tools have an environment of their own.
docs:
	@cmp -s requirements/docs.txt "$(VENV)-docs/stamps/docs" || { \
	  $(PYTHON) -m venv "$(VENV)-docs" && mkdir -p "$(VENV)-docs/stamps" \
	  && touch "$(VENV)-docs/COLCON_IGNORE" \
	  && PYTHONPATH= "$(VENV)-docs/bin/python" -m pip install --quiet --no-deps --no-compile \
	    --requirement requirements/docs.txt \
	  && cp requirements/docs.txt "$(VENV)-docs/stamps/docs"; }
	@PYTHONPATH=. "$(VENV)-docs/bin/python" -m sphinx --quiet --fail-on-warning --fresh-env \
	  --conf-dir docs . build/docs
	@echo "open build/docs/index.html"

clean:
	@for env in "$(VENV)" "$(VENV)-oldest" "$(VENV)-docs"; do \
	  if [ -d "$$env/stamps" ]; then rm -rf "$$env"; fi; done
