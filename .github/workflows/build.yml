# Runs the README's two commands on each system. For a tag, it also attaches the command to a draft release.
name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    env:
      THALWEG_CACHE: "off"
    steps:
      - uses: actions/checkout@v4
      - name: Install a software adapter
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y mesa-vulkan-drivers libvulkan1
      - run: rustup toolchain install stable --profile minimal
      # With no arguments it would open a window on Windows and macOS, and wait for it to be closed.
      - run: cargo run --release --locked -- render river -o river.png
      - run: cargo test --release --workspace --locked
      - uses: actions/upload-artifact@v4
        with:
          name: river-${{ runner.os }}
          path: river.png
      - name: Pack the command
        if: github.ref_type == 'tag'
        run: |
          cargo install --path crates/cli --locked --root packed
          tar -czf "thalweg-$GITHUB_REF_NAME-$RUNNER_OS-$RUNNER_ARCH.tar.gz" -C packed/bin .
      - uses: actions/upload-artifact@v4
        if: github.ref_type == 'tag'
        with:
          name: command-${{ runner.os }}
          path: thalweg-*.tar.gz

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: command-*
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" thalweg-*.tar.gz --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
