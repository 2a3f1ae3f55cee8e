PYTHON ?= python3
VENV ?= .venv
PEERS ?= .peers
PEERS_PYTHON ?= python3.12
PEER_WHEELS ?= osrm-bindings pyvalhalla
export PEERS
BIN = $(VENV)/bin
# More processes than cores, since the tests of servers often wait.
PYTEST_OPTIONS = --numprocesses 3 --dist worksteal

.PHONY: demo test test-slow test-lowest lint stubs docs bench bench-maps peers

demo: $(VENV)/.with-demo
	$(BIN)/ridgeway demo

test: $(VENV)/.with-test
	$(BIN)/pytest $(PYTEST_OPTIONS) -m 'not slow'

# Large real maps, clusters, servers under strain, and the kernels' tests with bounds checks.
test-slow: $(VENV)/.with-test
	$(BIN)/pytest $(PYTEST_OPTIONS) -m slow

# The tests, on the lowest versions of the libraries that pyproject.toml allows.
test-lowest: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable '.[test]'
	$(VENV)/lowest/bin/pytest $(PYTEST_OPTIONS) -m 'not slow'

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	$(BIN)/python proto/generate.py --check
	$(BIN)/python docs/tools/reference.py --check

# All that is generated from the source.
stubs: $(VENV)/.with-lint
	$(BIN)/python proto/generate.py
	$(BIN)/ridgeway profile schema > profiles/common/schema.json
	$(BIN)/python docs/tools/reference.py

docs: $(VENV)/.with-docs
	$(BIN)/mkdocs build --strict

bench: $(VENV)/.with-bench
	$(if $(GRAPHS),,$(error Name the folder of DIMACS graphs: make bench GRAPHS=DIR))
	$(BIN)/python -m benchmarks.engine $(GRAPHS)
	$(BIN)/python -m benchmarks.scale $(GRAPHS)
	$(BIN)/python -m benchmarks.ranks $(GRAPHS) docs/ranks.svg
	$(BIN)/python -m benchmarks.hierarchies $(GRAPHS)

bench-maps: $(VENV)/.with-bench peers
	$(if $(MAPS),,$(error Name the folder of OSM files: make bench-maps MAPS=DIR))
	$(BIN)/python -m benchmarks.maps $(MAPS)/*.osm.*
	$(BIN)/python -m benchmarks.serving $(MAPS)/porto.osm.pbf $(MAPS)/new-york-dimacs.osm.pbf
	$(BIN)/python -m benchmarks.guidance $(addprefix $(MAPS)/,porto.osm.pbf milan.osm.pbf uk-newport-2023.osm.pbf)
	$(BIN)/python -m benchmarks.first_start $(MAPS)/porto.osm.pbf
	$(BIN)/python -m benchmarks.live $(MAPS)/porto.osm.pbf $(MAPS)/new-york-dimacs.osm.pbf
	$(BIN)/python -m benchmarks.large_feeds $(MAPS)/porto.osm.pbf
	$(BIN)/python -m benchmarks.fleet $(MAPS)/porto.osm.pbf
	$(BIN)/python -m benchmarks.trips $(MAPS)/porto.osm.pbf
	$(BIN)/python -m benchmarks.paths $(addprefix $(MAPS)/,porto.osm.pbf uk-newport-2023.osm.pbf)
	$(BIN)/python -m benchmarks.rides $(MAPS)/porto.osm.pbf
	$(if $(TILED),$(BIN)/python -m benchmarks.country $(MAPS)/porto.osm.pbf $(TILED))
	$(BIN)/python -m benchmarks.clock $(MAPS)/porto.osm.pbf $(TILED)
	$(if $(GPS),$(BIN)/python -m benchmarks.traces $(MAPS)/porto.osm.pbf $(GPS))
	$(BIN)/python -m benchmarks.waiting $(MAPS)/porto.osm.pbf
	$(BIN)/python -m benchmarks.cluster $(MAPS)/porto.osm.pbf

peers:
	@test -d $(PEERS) || $(PEERS_PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --only-binary :all: $(PEER_WHEELS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Ridgeway needs Python 3.11 or later; set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	@echo "Installing Ridgeway and its dependencies into $(VENV)"
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.$(if $(filter demo,$*),,[$*])'
	@touch $@
