#!/usr/bin/env bash
# Type-checks the workspace for Windows and macOS, and the library without graphics for wasm.
# It needs those targets' standard libraries, from `rustup target add` or from conda-forge's `rust-std-TARGET`.
set -euo pipefail
cd "$(dirname "$0")/.."

# Nothing is linked, so the dependencies' C need not be compiled. This stands in for the compiler and the archiver.
stand_in=$(realpath -m "${CARGO_TARGET_DIR:-target}/no-cc")
mkdir -p "$(dirname "$stand_in")"
cat >"$stand_in" <<'SH'
#!/bin/sh
for argument; do
    case $argument in
        -Fo* | -out:*) : >"/${argument#*/}" ;;
        /*.o | /*.a) [ -e "$argument" ] || : >"$argument" ;;
    esac
done
SH
chmod +x "$stand_in"
export TARGET_CC=$stand_in TARGET_CXX=$stand_in TARGET_AR=$stand_in

cargo check --locked --target wasm32-unknown-unknown -p thalweg --no-default-features
for target in x86_64-pc-windows-msvc aarch64-apple-darwin; do
    cargo check --locked --target $target --workspace --all-targets
done
cargo check --locked --target x86_64-pc-windows-msvc -p thalweg-cli --features enhanced-determinism
