# scripts/setup installs what a target lacks, so each works alone on a new machine.
WASM := scripts/wasm threaded
TYPES := www/generated/zonesplit.d.ts

.PHONY: serve site bundle check test test-native test-wasm test-page bench bench-browser lint lint-rust lint-page
.PHONY: calibrate package test-packages test-slurm fuzz format cli setup setup-tests wasm-crates
.NOTPARALLEL:

# Serves the page at http://127.0.0.1:8080 and rebuilds it on every change.
# This server isolates the page, so the module for browsers without shared memory is built only with SINGLE=yes.
serve: wasm-crates
	SINGLE=$(or $(SINGLE),no) $(WASM) trunk serve

# Builds the static site in dist/.
site: wasm-crates
	SINGLE=yes $(WASM) trunk build

# Refreshes the HTML, TypeScript, CSS and examples in dist/, and keeps its WebAssembly.
bundle:
	node scripts/bundle.mjs

cli: setup
	cargo build --release

# The quick loop: it builds no WebAssembly, and leaves out the tests that run whole models.
check:
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings
	cargo test --quiet --lib --test layout
	@[ ! -d node_modules ] || npx biome ci --error-on-warnings

test: test-native test-wasm test-page

test-native: setup
	cargo test

test-wasm: setup-tests
	scripts/test-wasm

test-page: setup-tests site cli
	npx playwright test --project page

# FUZZ_SECONDS, or ten minutes, for each reader and for the link decoder.
fuzz: setup-tests
	fuzz/run
	FUZZ_SECONDS=$${FUZZ_SECONDS:-600} npx playwright test link-format --project page

# Slurm itself, on one node on loopback.
test-slurm: cli
	scripts/slurm scripts/test-slurm

# The crate in target/package, and the npm tarball in target/npm.
package: wasm-crates
	cargo package --allow-dirty --no-verify
	scripts/build-npm

# Installs each package in an empty folder, and runs it.
test-packages: package
	scripts/test-packages

calibrate: setup
	cargo bench --bench calibrate
	cargo bench --bench calibrate -- --long-run --count 300

bench: setup
	cargo bench
	$(MAKE) bench-browser

bench-browser: setup-tests site cli
	npx playwright test --project bench

lint: lint-rust lint-page

lint-rust: setup-tests
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings
	$(WASM) cargo clippy --lib --bins --test wasm -- -D warnings

lint-page: setup $(TYPES)
	npx biome ci --error-on-warnings
	npx tsc

format: setup
	cargo fmt
	npx biome check --write

setup:
	@scripts/setup

setup-tests:
	@scripts/setup --tests

# Trunk runs offline, so the crates must be at hand, and the folder it is told to ignore must exist.
wasm-crates: setup
	@$(WASM) cargo fetch
	@mkdir -p $(dir $(TYPES))

# Every build of the site renews the types.
$(TYPES):
	$(MAKE) site
