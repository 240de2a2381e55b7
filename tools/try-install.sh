#!/usr/bin/env bash
# Installs the committed tree as a stranger would, outside the checkout, and renders `river` with each result.
# It builds several times over, so it is not part of CI. Set CARGO_TARGET_DIR to reuse built dependencies.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
cd "$scratch"

renders() {
    mkdir "$1-empty"
    (cd "$1-empty" && "../$1/bin/thalweg" render river -o river.png && test -s river.png)
}

echo "== from git"
cargo install --quiet --locked --git "file://$repository" --root from-git thalweg-cli
renders from-git

echo "== from packages"
git clone --quiet "$repository" clone
(cd clone && cargo package --quiet --workspace --no-verify --exclude thalweg-tests --exclude thalweg-tools --exclude thalweg-hashes --target-dir ../packaged)
mkdir crates
patches=()
for package in packaged/package/*.crate; do
    tar -xzf "$package" -C crates
    folder=$(basename "$package" .crate)
    patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/crates/$folder'")
done
rm -rf clone
cargo install --quiet --path crates/thalweg-cli-* --root from-packages "${patches[@]}"
renders from-packages

echo "== a crate that uses the library"
cargo new --quiet --vcs none game
cd game
cargo add --quiet thalweg --git "file://$repository" --no-default-features
cat >src/main.rs <<'RUST'
fn main() -> Result<(), thalweg::Problem> {
    let mut simulation = thalweg::Simulation::new(thalweg::load("starter")?)?;
    simulation.advance(1.0);
    println!("{} bodies float", simulation.bodies().len());
    Ok(())
}
RUST
cargo run --quiet --release
