# Publishes the page. In the repository's settings, choose "GitHub Actions" as the source of Pages.
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

env:
  # The same in both workflows, so that what is published is what was tested.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component rust-src
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          cache: npm
      # Compiling Trunk and wasm-bindgen takes longer than all the rest.
      - uses: actions/cache@v6
        with:
          path: |
            ~/.cache/zonesplit
            ~/.cargo/registry
          key: tools-${{ runner.os }}-${{ hashFiles('scripts/setup', 'Cargo.lock') }}
          restore-keys: tools-${{ runner.os }}-
      - run: make site
      - uses: actions/upload-pages-artifact@v5
        with:
          path: dist

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
