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

env:
  # The same in both workflows, so that what is published is what was tested.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      # Incremental state would make the cache several times larger.
      CARGO_INCREMENTAL: 0
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component rust-src,clippy,rustfmt
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          cache: npm
      # Compiling Trunk and wasm-bindgen takes some minutes. Pages keeps the same cache.
      - uses: actions/cache@v6
        with:
          path: |
            ~/.cache/zonesplit
            ~/.cargo/registry
          key: tools-${{ runner.os }}-${{ hashFiles('scripts/setup', 'Cargo.lock') }}
          restore-keys: tools-${{ runner.os }}-
      - uses: actions/cache@v6
        with:
          path: target
          key: target-${{ runner.os }}-${{ env.RUSTUP_TOOLCHAIN }}-${{ hashFiles('Cargo.toml', 'Cargo.lock') }}
      # scripts/slurm starts its daemons only if the host's name is a loopback address.
      - run: sudo sed -i "s/^[0-9.]*\(.*\s$(hostname)\(\s\|$\)\)/127.0.1.1\1/" /etc/hosts
      - run: .ci/run
        env:
          # The runner's chromedriver is the one for its Chrome.
          CHROMIUM: google-chrome
