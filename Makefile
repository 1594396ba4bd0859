BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json
IMG ?= terrascaler:dev
# podman and buildah take the same flags.
DOCKER ?= docker

.PHONY: build guard demo test lint format generate e2e test-package bench replay soak mutate packing drains docker-build

build: guard
	$(BIN)/tsc

# dist/terrascaler-guard.mjs, the one file that a pipeline runs.
guard: $(INSTALLED)
	npm run --silent --no-update-notifier guard

demo: build
	$(BIN)/tsx test/sandbox/demo.ts

test: build
	$(BIN)/vitest run --project unit

lint: $(INSTALLED)
	$(BIN)/tsc --noEmit
	$(BIN)/tsc --noEmit --project charts
	$(BIN)/eslint .
	$(BIN)/depcruise planner hcl gitlab informers src charts test
	$(BIN)/prettier --check .

format: $(INSTALLED)
	$(BIN)/prettier --write .

generate: $(INSTALLED)
	$(BIN)/tsx test/src/settings/write-schema.ts
	$(BIN)/tsx charts/generate.ts
	$(BIN)/tsx test/docs/write-reference.ts

# The tools are built first, so that no test's time limit has to cover that.
e2e: build
	sh test/e2e/tools/build.sh
	tools=$$(sh test/e2e/tools/install.sh terraform) && PATH="$$tools:$$PATH" $(BIN)/vitest run --project e2e $(ARGS)

test-package: build
	$(BIN)/vitest run --project package $(ARGS)

# On the image's Node. For your own, run `npx tsx test/bench/main.ts`.
bench: build
	node24=$$(sh test/e2e/tools/install.sh node) && PATH="$$node24:$$PATH" $(BIN)/tsx test/bench/main.ts $(ARGS)

replay: build
	$(BIN)/tsx test/replay/main.ts $(ARGS)

HISTORIES ?= 100000
soak: $(INSTALLED)
	$(BIN)/tsx test/simulation/soak.ts --histories=$(HISTORIES) $(ARGS)

PARTS ?= planner operator guard
mutate: $(INSTALLED)
	status=0; for part in $(PARTS); do PART=$$part $(BIN)/stryker run test/mutation/stryker.config.js $(ARGS) || status=1; done; exit $$status

packing: build
	$(BIN)/tsx test/e2e/packing/measure.ts $(ARGS)

drains: build
	$(BIN)/tsx test/e2e/drains/measure.ts $(ARGS)

# PLATFORM is that of the cluster's nodes, such as linux/amd64. Unset, it is this machine's.
docker-build:
	$(DOCKER) build $(if $(PLATFORM),--platform $(PLATFORM)) $(ARGS) --tag $(IMG) .

$(INSTALLED): package-lock.json
	npm ci
