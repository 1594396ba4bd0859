BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json
IMG ?= terrascaler:dev

.PHONY: build demo test lint format generate e2e test-package bench packing docker-build

build: $(INSTALLED)
	$(BIN)/tsc

demo: build
	$(BIN)/tsx test/sandbox/demo.ts

test: build
	$(BIN)/vitest run --project unit

lint: $(INSTALLED)
	$(BIN)/tsc --noEmit
	$(BIN)/tsc --noEmit --project charts
	$(BIN)/eslint .
	$(BIN)/prettier --check .

format: $(INSTALLED)
	$(BIN)/prettier --write .

generate: $(INSTALLED)
	$(BIN)/tsx test/src/settings/write-schema.ts
	$(BIN)/tsx charts/generate.ts

# The tools are built first, so that no test's time limit has to cover that.
e2e: build
	sh test/e2e/tools/build.sh
	$(BIN)/vitest run --project e2e

test-package: build
	$(BIN)/vitest run --project package

bench: build
	$(BIN)/tsx test/bench/main.ts $(ARGS)

packing: build
	$(BIN)/tsx test/e2e/packing/measure.ts $(ARGS)

docker-build:
	docker build --tag $(IMG) .

$(INSTALLED): package-lock.json
	npm ci
