#!/usr/bin/env bash
# Fails unless each built-in scene gives one hash on x86-64 Linux, at each vector width, on aarch64 and on Windows.
# It needs Debian's qemu-user, gcc-aarch64-linux-gnu, gcc-mingw-w64-x86-64 and wine, and the two targets' standard
# libraries. Its arguments go to cargo for those targets: -Zbuild-std builds the libraries from source.
set -euo pipefail
cd "$(dirname "$0")/.."
built=${CARGO_TARGET_DIR:-target}
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc WINEDEBUG=-all

build() { cargo build --locked --release -p thalweg-hashes --features thalweg/enhanced-determinism "$@"; }
build
build --target aarch64-unknown-linux-gnu "$@"
build --target x86_64-pc-windows-gnu "$@"

expected=$("$built/release/hashes")
echo "$expected"
status=0
compare() {
    echo "== $*"
    "$@" | tr -d '\r' | diff <(echo "$expected") - || status=1
}
compare qemu-x86_64 -cpu Nehalem "$built/release/hashes"
if grep -q avx512 /proc/cpuinfo; then compare qemu-x86_64 -cpu max,-avx512f "$built/release/hashes"; fi
compare qemu-aarch64 -L /usr/aarch64-linux-gnu "$built/aarch64-unknown-linux-gnu/release/hashes"
compare wine "$built/x86_64-pc-windows-gnu/release/hashes.exe"
exit $status
