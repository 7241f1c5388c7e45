"""Print the installed release's public interface: ``python -m tests.released.describe ARCHIVE``.

``ARCHIVE`` is the data folder that ``tests.stored.make`` kept of the same release. Save the
output here as ``NAME.json``, and every later release is tested against it.
"""

import sys
import tempfile
from pathlib import Path

from typer.main import get_command

from imuatlas_server.cli import app
from tests.released.commands import command_facts
from tests.released.facts import dumps, loads
from tests.released.python_names import python_facts
from tests.released.result_files import file_facts
from tests.released.schemas import manifest_facts, route_facts, setting_facts
from tests.stored.archives import opened, unpack

DESCRIPTIONS = sorted(Path(__file__).parent.glob("*.json"))


def declared_facts(empty_folder):
    """Return all that can be known without running a job."""
    with opened(empty_folder) as client:
        options = client.get("/study-options").raise_for_status().json()
        routes = route_facts(client.app.openapi())
    names = {
        "name detectors": {"known": [detector["name"] for detector in options["detectors"]]},
        "name sensors": {"known": [sensor["preset"] for sensor in options["sensors"]]},
    }
    commands = command_facts(get_command(app))
    return python_facts() | manifest_facts() | setting_facts() | commands | routes | names


def released_facts(description, *sections):
    """Return a kept description's facts whose paths start with one of these words."""
    facts = loads(description.read_text("utf-8"))
    return {path: fact for path, fact in facts.items() if path.split()[0] in sections}


def main(archive):
    with tempfile.TemporaryDirectory() as scratch:
        facts = declared_facts(Path(scratch, "empty"))
        facts |= file_facts(unpack(archive, Path(scratch, "data")))
    print(dumps(facts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
