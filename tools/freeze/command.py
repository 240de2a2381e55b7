"""Records the command's flags, and the keys of the JSON that it prints and writes."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

# They run in order in one folder, with `--json`. Each is given with the JSON files that it writes.
RUNS = {
    "new creek.ron": [],
    "check maze.ron": [],
    "probe hills.ron --points points.csv": [],
    "simulate hills.ron --seconds 0.1": [],
    "bake hills.ron -o flow.png --maps depth,surface,foam --tile 16": ["flow.png.json"],
    "animate flow_x0_z0.png -o loop.gif --frames 2": [],
    "flipbook make flow_x0_z0.png --grid 2x2 --keep-every 2 -o book.ron": [],
    "playtest audit maze.ron": [],
    "playtest guide maze.ron -o guided.ron": [],
    "playtest bots maze.ron --runs 8 --sweep --log runs.jsonl": ["runs.jsonl"],
    "playtest report runs.jsonl -o report.json": ["report.json"],
    "completions bash": [],
}
DRAWING_RUNS = {
    "render hills.ron -o hills.png --size 32x18 --quality low": [],
    "simulate hills.ron --seconds 0.2 --effects": [],
    "bake hills.ron --mask pier -o mask.png": [],
    "flipbook play splash -o frames --frames 2": [],
}


def flags(binary, command=()):
    """Yields, from the help, each way to start a command line, and whether a value has to follow."""
    text = subprocess.check_output([binary, *command, "-h"], text=True)
    yield " ".join(command), False
    sections = dict(re.findall(r"^(\w+):\n((?:  .*\n)+)", text, re.M))
    for name in re.findall(r"^  (\S+)", sections.get("Commands", ""), re.M):
        if name != "help":
            yield from flags(binary, (*command, name))
    entries = re.split(r"^ {2,6}(?=[-<\[])", sections.get("Arguments", "") + sections["Options"], flags=re.M)
    for entry in filter(None, (" ".join(entry.split()) for entry in entries)):
        short, long, value = re.match(r"(?:(-\w), )?(--[\w-]+)?( <)?", entry).groups()
        for flag in filter(None, (short, long)):
            yield " ".join((*command, flag)), bool(value)
        for choices in re.findall(r"\[possible values: (.*?)\]", entry):
            for choice in choices.split(", "):
                yield " ".join(filter(None, (*command, long, choice))), False


def keys(value, path=""):
    """Yields the path and the kind of each value. Of a null, only the path is known."""
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer", float: "number"}
    yield f"{path}: {kinds.get(type(value), 'any')}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from keys(member, f"{path}.{key}")
    elif isinstance(value, list):
        for element in value:
            yield from keys(element, f"{path}[]")


def run(binary, inputs, runs):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(inputs, folder, dirs_exist_ok=True)
        for arguments, files in runs.items():
            texts = {"stdout": subprocess.check_output([binary, *arguments.split(), "--json"], cwd=folder)}
            texts |= {name: Path(folder, name).read_bytes() for name in files}
            outputs = {}
            for name, text in texts.items():
                values = map(json.loads, text.splitlines() if name.endswith(".jsonl") else [text])
                outputs[name] = sorted({key for value in values for key in keys(value)})
            yield {"arguments": arguments, "outputs": outputs}


def write(binary, inputs):
    found = list(flags(binary))
    record = {
        "accepted": [line for line, takes_value in found if not takes_value],
        "take_a_value": [line for line, takes_value in found if takes_value],
        "runs": list(run(binary, inputs, RUNS)),
        "drawing_runs": list(run(binary, inputs, DRAWING_RUNS)),
    }
    return json.dumps(record, indent=1) + "\n"
