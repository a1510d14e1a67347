"""Run the manual's notebook from top to bottom, and fail if a cell does. `make docs` calls this."""

import base64
import os
import tempfile

import nbformat
from nbclient import NotebookClient
from traitlets.config import Config

from generators.notebook import NOTEBOOK, PICTURE

_SECONDS_FOR_A_CELL = 300


def run_notebook() -> nbformat.NotebookNode:
    """Return the notebook with fresh outputs. The files that it writes are thrown away."""
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # The kernel listens on files in that folder, and so opens no port.
        sockets = Config({"KernelManager": {"transport": "ipc", "ip": f"{folder}/kernel"}})
        client = NotebookClient(notebook, config=sockets, timeout=_SECONDS_FOR_A_CELL, record_timing=False)
        return client.execute(cwd=folder, env=os.environ | {"TQDM_DISABLE": "1"})


def store_outputs() -> None:
    """Run the notebook, and save it with its outputs. Its chart is also saved as a file, for its page."""
    notebook = run_notebook()
    notebook.metadata["language_info"] = {"name": "python"}  # without this machine's version
    for cell in notebook.cells:
        if "outputs" in cell:  # a warning names a file of this machine
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    nbformat.write(notebook, NOTEBOOK)
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    [chart] = [data["image/png"] for data in outputs if "image/png" in data]
    PICTURE.write_bytes(base64.b64decode(chart))


if __name__ == "__main__":
    run_notebook()
