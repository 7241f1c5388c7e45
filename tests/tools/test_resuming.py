"""A rebuild of the atlas that is interrupted."""

from functools import partial

import pytest

from tools.atlas.resuming import run_stages


@pytest.mark.parametrize(("resume", "expected"), [(True, "abc"), (False, "aabc")])
def test_only_a_resumed_run_skips_what_was_finished(tmp_path, resume, expected):
    ran, record = [], tmp_path / "stages.txt"
    stages = {name: partial(ran.append, name) for name in "abc"}
    with pytest.raises(ZeroDivisionError):
        run_stages(stages | {"b": lambda: 1 / 0}, record, resume=False)
    run_stages(stages, record, resume=resume)
    assert "".join(ran) == expected
    assert not record.exists()
