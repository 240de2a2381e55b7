#!/usr/bin/env python3
"""Freezes the release that is checked out into tests/frozen/VERSION: its API, its command and two snapshots.

The scenes are copied from the release before. Afterwards, add the version to tests/e2e/released.rs.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
import api
import command

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# The package of the command. Its library has no stable API.
COMMAND = "thalweg-cli"


def cargo(arguments):
    return subprocess.check_output(["cargo", *arguments.split()], cwd=ROOT, text=True)


def build():
    """The command's path, and each package's library by the package's id."""
    binary, libraries = None, {}
    for message in map(json.loads, cargo("build --release --workspace --message-format json").splitlines()):
        if message["reason"] != "compiler-artifact":
            continue
        id, target = message["package_id"], message["target"]
        if target["kind"] == ["bin"]:
            binary = message["executable"] if target["name"] == "thalweg" else binary
        # The copy of a library that build scripts use is not optimised.
        elif target["kind"] != ["custom-build"] and (id not in libraries or message["profile"]["opt_level"] != "0"):
            libraries[id] = max(map(Path, message["filenames"]), key=lambda path: path.suffix == ".rlib")
    return binary, libraries


def linking(metadata, libraries, package):
    """The compiler's arguments for the dependencies of a package."""
    node = next(node for node in metadata["resolve"]["nodes"] if node["id"] == package["id"])
    needed = [each for each in node["deps"] if any(use["kind"] is None for use in each["dep_kinds"])]
    return [
        f"--edition={package['edition']}",
        *{f"-Ldependency={path.parent}" for path in libraries.values()},
        *(f"--extern={each['name']}={libraries[each['pkg']]}" for each in needed),
    ]


def document(package, library, arguments, scratch):
    """Rustdoc's JSON. Calling rustdoc directly reuses the build, which `cargo doc` would not."""
    subprocess.run(
        ["rustdoc", library["src_path"], "--crate-name", library["name"], "-o", scratch, *arguments]
        + [f'--cfg=feature="{feature}"' for feature in package["features"]]
        + ["-Zunstable-options", "--output-format=json", "--document-hidden-items"],
        env=os.environ | {"RUSTC_BOOTSTRAP": "1"},
        check=True,
    )
    return json.loads(Path(scratch, f"{library['name']}.json").read_bytes())


def freeze(metadata, binary, libraries, version, folder, scratch):
    """Fills a folder that holds only `inputs`."""
    members = {each["name"]: each for each in metadata["packages"] if each["id"] in metadata["workspace_members"]}
    documents = {
        target["name"]: document(package, target, linking(metadata, libraries, package), scratch)
        for package in members.values()
        for target in package["targets"]
        if target["kind"] == ["lib"] and package["name"] != COMMAND
    }
    (folder / "api.rs").write_text(api.write(documents, version))
    (folder / "command.json").write_text(command.write(binary, folder / "inputs"))
    program, arguments = Path(scratch, "snapshots"), linking(metadata, libraries, members[COMMAND])
    subprocess.run(["rustc", HERE / "snapshots.rs", "-o", program, *arguments], check=True)
    subprocess.run([program, "hills", "live"], cwd=folder, check=True)


def main():
    metadata = json.loads(cargo("metadata --format-version 1"))
    version = next(each["version"] for each in metadata["packages"] if each["name"] == COMMAND).rsplit(".", 1)[0]
    folder = ROOT / "tests/frozen" / version
    if folder.exists():
        sys.exit(f"{folder} exists, and must never change; raise the version in Cargo.toml first")
    before = max(folder.parent.glob("[0-9]*"), key=lambda path: [*map(int, path.name.split("."))])
    binary, libraries = build()
    with tempfile.TemporaryDirectory() as scratch:
        new = Path(scratch, version)
        shutil.copytree(before / "inputs", new / "inputs")
        freeze(metadata, binary, libraries, version, new, scratch)
        shutil.move(new, folder)


if __name__ == "__main__":
    main()
