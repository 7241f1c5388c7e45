import os
import subprocess
import tempfile

from imuatlas.runtime.scratch import remove_abandoned_scratch, scratch_prefix


def test_only_the_folders_of_this_hosts_ended_processes_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with subprocess.Popen(["true"]) as ended:
        pass

    def name_of(pid):
        return scratch_prefix().replace(f"-{os.getpid()}-", f"-{pid}-") + "x"

    kept = {name_of(os.getpid()), name_of(os.getppid()), f"imuatlas-0-{ended.pid}-x", "imuatlas-a"}
    before_restart = name_of(os.getpid()) + "old"
    for name in (*kept, name_of(ended.pid), before_restart):
        (tmp_path / name / "inner").mkdir(parents=True)
    os.utime(tmp_path / before_restart, (0, 0))
    remove_abandoned_scratch()
    assert {folder.name for folder in tmp_path.iterdir()} == kept
