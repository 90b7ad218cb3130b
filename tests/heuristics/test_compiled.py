"""Numba's cache looks only at a kernel's own file. Ours must also notice those that it imports."""

import os
import subprocess
import sys

from support import SLOW

KERNEL = """
from lrip_heuristics.compiled import kernel
from lrip_trial.middle import (
    passed_on,
)

@kernel
def answer():
    return passed_on()
"""
STEP = "from lrip_heuristics.compiled import step\n\n@step\ndef passed_on():\n    return {}\n"


@SLOW
def test_an_upgrade_of_a_step_in_another_folder_recompiles_the_kernel(tmp_path):
    package = tmp_path / "lrip_trial"
    (package / "far").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "top.py").write_text(KERNEL)
    (package / "middle.py").write_text("from lrip_trial.far.inner import passed_on\n")
    code = "from lrip_trial.top import answer; print(answer(), len(answer.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_cache_hits(value):
        (package / "far" / "inner.py").write_text(STEP.format(value))
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert answer_and_cache_hits(1) == ["1", "0"]
    assert answer_and_cache_hits(1) == ["1", "1"]
    assert answer_and_cache_hits(2) == ["2", "0"]
