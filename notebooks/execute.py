"""Execute the notebooks, two at a time. With --save, keep their new outputs."""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def execute(path: Path, save: bool) -> str:
    notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    if save:
        nbformat.write(notebook, path)
    return f"{path.name}: {time.perf_counter() - started:.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    paths = arguments.paths or sorted(Path(__file__).parent.glob("*.ipynb"))
    with ProcessPoolExecutor(2) as workers:
        for line in workers.map(execute, paths, repeat(arguments.save)):
            print(line, flush=True)
