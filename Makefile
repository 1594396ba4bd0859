BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json

.PHONY: build test lint format demo

build: $(INSTALLED)
	$(BIN)/tsc

test: build
	$(BIN)/vitest run --project unit

lint: $(INSTALLED)
	$(BIN)/tsc --noEmit
	$(BIN)/eslint .
	$(BIN)/prettier --check .

format: $(INSTALLED)
	$(BIN)/prettier --write .

demo: build
	$(BIN)/tsx test/sandbox/demo.ts

$(INSTALLED): package-lock.json
	npm ci
