"""The shell commands of docs/server.md, with a ``docker`` that runs them as ordinary processes."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import select

from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Project
from tests.stored.archives import OLDEST, unpack

MANUAL = Path(__file__).parents[2] / "docs" / "server.md"
# The volume is a folder. Of the other commands, only the shell's part is run.
DOCKER = """
docker() {
    set -- "${@/#\\/data/$IMUATLAS_DATA_DIR}"
    case "$*" in
        *" imuatlas backup "* | *" imuatlas restore "*)
            while [ "$1" != imuatlas ]; do shift; done
            "$PYTHON" -m imuatlas_server "${@:2}" ;;
        "compose cp "*) cp "$IMUATLAS_DATA_DIR/${3#api:/data/}" "$4" ;;
    esac
}
"""


@pytest.fixture
def host(tmp_path):
    (tmp_path / "host").mkdir()
    return tmp_path / "host"


@pytest.fixture
def follow(host, tmp_path):
    """Run the block of the docs that holds some words, and return its exit status."""

    def follow(words):
        blocks = re.findall(r"```sh\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
        (block,) = (block for block in blocks if words in block)
        variables = {"HOME": str(host), "IMUATLAS_DATA_DIR": str(tmp_path / "volume")}
        variables["PYTHON"] = sys.executable
        command = ["bash", "-ec", DOCKER + block]
        return subprocess.run(command, cwd=host, env=os.environ | variables, umask=0o022).returncode

    return follow


def test_the_passwords_are_private_and_written_once(host, follow):
    assert follow("openssl rand") == 0
    passwords = (host / ".env").read_text()
    follow("openssl rand")
    assert ((host / ".env").read_text(), (host / ".env").stat().st_mode & 0o077) == (passwords, 0)


@pytest.mark.slow
def test_a_backup_outlasts_the_volume_and_the_next_nights_backups(host, follow, tmp_path):
    volume = unpack(OLDEST, tmp_path / "volume")
    assert follow("imuatlas backup") == 0
    (good,) = host.rglob("*.zip")
    content = good.read_bytes()
    assert good.stat().st_mode & 0o077 == 0

    shutil.rmtree(volume)
    with closing(Store(Settings(data_dir=volume))) as store:
        assert follow("imuatlas backup") != 0
        assert list(host.rglob("*.zip")) == [good]
        with store.transaction() as session:
            session.add(Project(name="Begun after the loss"))
        assert follow("imuatlas backup") == 0
    assert good.read_bytes() == content

    shutil.rmtree(volume)
    shutil.copy(good, host / "backup.zip")
    assert follow("imuatlas restore") == 0
    with closing(Store(Settings(data_dir=volume))) as store, store.session() as session:
        (project,) = session.scalars(select(Project))
        assert any(store.folders.project(project.id).glob("files/*/*.trc"))
