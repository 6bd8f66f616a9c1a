# Each target installs what it needs: uv into .tools when it is not on the PATH, then the locked dependencies.
PYTHON ?= python3
PRECOMPILE ?= --compile-bytecode
UV := $(if $(shell command -v uv),uv,.tools/bin/uv)
TOOLS := $(filter .tools/%,$(UV))
RUN := $(UV) run --locked

.PHONY: install run kernels test newest-test image-test lint openapi columns picture

install: | $(TOOLS)
	$(UV) sync --locked $(PRECOMPILE)

run: | $(TOOLS)
	$(RUN) --no-dev --compile-bytecode hullprice serve $(ARGS)

# Compiled before the tests, whose processes would otherwise all compile them at once.
kernels: install
	$(RUN) python -c "from app.engine.run import warm_up; warm_up()"

# Three processes keep two cores busy, since the service's tests spend much of their time waiting.
test: kernels
	$(RUN) pytest --numprocesses=3 --dist=worksteal $(ARGS)

# Installs the package on the newest Python, and runs it on conda-forge's Postgres. It needs micromamba.
newest-test: install
	$(RUN) pytest --tb=short tests/deploy/newest_python.py $(ARGS)

# Builds the image and runs it. See docs/containers.md.
image-test: | $(TOOLS)
	$(RUN) pytest --capture=no --tb=short tests/deploy/built_image.py $(ARGS)

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports
	$(RUN) hadolint Dockerfile
	$(RUN) check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

openapi: | $(TOOLS)
	$(RUN) python -m app.api > openapi/openapi.json.new
	mv openapi/openapi.json.new openapi/openapi.json

# Remakes docs/columns.md.
columns: | $(TOOLS)
	$(RUN) python -m tests.docs.columns > docs/columns.md

# Remakes docs/report.png.
picture: install
	$(RUN) python -m benchmarks.picture

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
