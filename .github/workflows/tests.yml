# Runs everything that must hold before a change is merged.
name: Tests

on:
  push:
    branches: ["**"]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      # Incremental state would make the cache several times larger.
      CARGO_INCREMENTAL: 0
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      # Compiling Trunk and wasm-bindgen takes some minutes. Pages keeps the same cache.
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/zonesplit
            ~/.cargo/registry
          key: tools-${{ runner.os }}-${{ hashFiles('scripts/setup', 'Cargo.lock') }}
          restore-keys: tools-${{ runner.os }}-
      - id: rust
        run: echo "version=$(rustc --version | cut -d ' ' -f 2)" >>"$GITHUB_OUTPUT"
      - uses: actions/cache@v4
        with:
          path: target
          key: target-${{ runner.os }}-${{ steps.rust.outputs.version }}-${{ hashFiles('Cargo.toml', 'Cargo.lock') }}
      # scripts/slurm starts its daemons only if the host's name is a loopback address.
      - run: sudo sed -i "s/^[0-9.]*\(.*\s$(hostname)\(\s\|$\)\)/127.0.1.1\1/" /etc/hosts
      - run: .ci/run
        env:
          # The runner's chromedriver is the one for its Chrome.
          CHROMIUM: google-chrome
