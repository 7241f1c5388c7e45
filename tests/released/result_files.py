"""The facts of result files: their names, columns, keys and arrays."""

import io
import json
import re
import zipfile
from pathlib import PurePath

import numpy as np

from tests.stored.archives import command, opened

# Their keys depend on what the cache held, and on what is installed.
_OPEN_ENDED = ("timings_s", "versions")


def file_facts(data_dir):
    """Take a data folder with one finished job of each kind, as in ``tests/stored``."""
    facts = {}
    with opened(data_dir) as client:

        def download(route, **query):
            return client.get(route, params=query).raise_for_status()

        jobs = {job["kind"]: job["id"] for job in download("/jobs").json()["items"]}
        for kind, job_id in jobs.items():
            for file in download(f"/jobs/{job_id}/files").json():
                content = download(f"/jobs/{job_id}/files/{file['name']}").content
                facts |= content_facts(f"file {kind}/{file['name']}", content)
        for format_name in ("csv", "sto"):
            export = download(f"/jobs/{jobs['study']}/signals", sensor="Clip", format=format_name)
            with zipfile.ZipFile(io.BytesIO(export.content)) as archive:
                for name in archive.namelist():
                    facts |= content_facts(f"file export/{name}", archive.read(name))
    (study,) = data_dir.glob(f"projects/*/jobs/{jobs['study']}")
    walk = min(data_dir.glob("projects/*/files/*/*_generated.trc"), key=lambda path: path.name)
    for name, target in (("recommend", study), ("inspect", walk)):
        printed = command(name, target, "--json")
        facts |= content_facts(f"file {name}/stdout.json", printed.encode())
    return facts


def content_facts(path, content):
    """Describe a file by the suffix that ``path`` ends in."""
    suffix, facts = PurePath(path).suffix, {path: {}}
    if suffix == ".json":
        _add_keys(facts, path, json.loads(content))
    elif suffix == ".csv":
        facts[path]["columns"] = content.decode().splitlines()[0].split(",")
    elif suffix in (".mot", ".sto"):
        facts[path]["columns"] = re.search(r"endheader\s+(.*)", content.decode())[1].split()
    elif suffix == ".npz":
        with np.load(io.BytesIO(content)) as arrays:
            facts[path]["arrays"] = sorted(arrays.files)
            _add_keys(facts, path, json.loads(arrays["facts.json"].item()))
    return facts


def _add_keys(facts, path, value):
    """A list or an object that is always empty or null says nothing of the keys within it."""
    fact = facts.setdefault(path, {"empty": True})
    if value not in (None, [], {}):
        fact.pop("empty", None)
    if isinstance(value, list):
        for item in value:
            if isinstance(item, dict | list):
                _add_keys(facts, f"{path} []", item)
    elif isinstance(value, dict) and not path.endswith(_OPEN_ENDED):
        for key, item in value.items():
            _add_keys(facts, f"{path} .{key.replace(' ', '_')}", item)
