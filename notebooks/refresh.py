"""Runs the notebooks and stores their outputs, kept small: python notebooks/refresh.py [NOTEBOOK ...]"""

import base64
import io
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

_NO_MAP = "Run the notebook to see the interactive map."


def refresh(path):
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, record_timing=False, resources={"metadata": {"path": folder}}).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [smaller(output) for output in cell.outputs if is_result(output)]
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


def is_result(output):
    """A progress line is blank once its work is done, and what goes to standard error may hold this machine's paths."""
    is_progress = output.get("data") == {"text/plain": ""} or output.get("text", "").startswith("Compiling")
    return not is_progress and output.get("name") != "stderr"


def smaller(output):
    data = output.get("data", {})
    if "<iframe" in data.get("text/html", ""):  # Code hosts run no scripts.
        output.data = {"text/plain": _NO_MAP}
    elif "image/png" in data:
        packed = io.BytesIO()
        image = Image.open(io.BytesIO(base64.b64decode(data["image/png"])))
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(packed, "png", optimize=True)
        output.data = {"image/png": base64.b64encode(packed.getvalue()).decode()}
    elif "text/html" in data:
        output.data = {"text/html": data["text/html"]}
    return output


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        refresh(Path(name))
