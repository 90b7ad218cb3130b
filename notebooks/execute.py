"""Execute the notebooks, two at a time, and try each exercise's check on right and wrong answers.

With --save, keep the new outputs.
"""

import argparse
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

NOTEBOOKS = Path(__file__).parent
RIGHT_ANSWERS = NOTEBOOKS / "solutions"
WRONG_ANSWERS = NOTEBOOKS.parent / "tests" / "docs" / "wrong_answers"


class Trial(NamedTuple):
    title: str
    answer: nbformat.NotebookNode
    check: nbformat.NotebookNode


def trials_of(notebook: nbformat.NotebookNode, answers: Path) -> list[Trial]:
    """Pair each answer in the file with its exercise's check. Each exercise must have one."""
    checks = [cell.source for cell in notebook.cells if "check" in cell.metadata.get("tags", ())]
    text = answers.read_text(encoding="utf-8")
    parts = re.findall(
        r"^# %% (Exercise (\d+).*?)\n(.*?)(?=^# %%|\Z)", text, re.MULTILINE | re.DOTALL
    )
    if {int(number) for _, number, _ in parts} != set(range(1, len(checks) + 1)):
        raise SystemExit(f"{answers} does not answer each of the {len(checks)} exercises")
    may_fail = {"tags": ["raises-exception"]}
    return [
        Trial(title, new_code_cell(code), new_code_cell(checks[int(number) - 1], metadata=may_fail))
        for title, number, code in parts
    ]


def verdict_of(check: nbformat.NotebookNode) -> str:
    """A wrong answer must be told why: a crash, or a failure without a message, will not do."""
    for error in (output for output in check.outputs if output.output_type == "error"):
        explained = error.ename == "AssertionError" and error.evalue
        return f"wrong: {error.evalue}" if explained else f"{error.ename}: {error.evalue}"
    return "correct" if "Correct." in str(check.outputs) else "no verdict"


def execute(path: Path, save: bool) -> str:
    notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
    own = list(notebook.cells)
    trials = {
        "correct": trials_of(notebook, RIGHT_ANSWERS / f"{path.stem}.py"),
        "wrong": trials_of(notebook, WRONG_ANSWERS / f"{path.stem}.py"),
    }
    for trial in trials["correct"] + trials["wrong"]:
        notebook.cells += [trial.answer, trial.check]
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    faults = [
        f"{path.name}: {trial.title} should be {expected}, and got {verdict!r}"
        for expected in trials
        for trial in trials[expected]
        if not (verdict := verdict_of(trial.check)).startswith(expected)
    ]
    if faults:
        raise SystemExit("\n".join(faults))
    if save:
        notebook.cells = own
        nbformat.write(notebook, path)
    return f"{path.name}: {time.perf_counter() - started:.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    paths = arguments.paths or sorted(NOTEBOOKS.glob("*.ipynb"))
    with ProcessPoolExecutor(2) as workers:
        for line in workers.map(execute, paths, repeat(arguments.save)):
            print(line, flush=True)
