"""Run the notebook given on standard input, and print it twice: for a page, and to be stored."""

import json
import os
import sys
import tempfile

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

KERNEL = {"display_name": "Go (Littoral)", "language": "go", "name": "littoral"}
LANGUAGE = {"file_extension": ".go", "mimetype": "text/x-go", "name": "go"}


def kernel_manager() -> AsyncKernelManager:
    """Use socket files, which no other run can take, where their path is short enough."""
    socket = os.path.join(tempfile.gettempdir(), "kernel")
    if len(os.fsencode(socket)) < 95:
        return AsyncKernelManager(kernel_name=KERNEL["name"], transport="ipc", ip=socket)
    return AsyncKernelManager(kernel_name=KERNEL["name"])


def join_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Undo the cutting of printed text into pieces, which depends on timing."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def main() -> None:
    request = json.load(sys.stdin)
    notebook = nbformat.v4.to_notebook_json({"metadata": {}} | json.loads(request["notebook"]))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if request["parameters"]:
        code[0].source = request["parameters"]
    for number, cell in enumerate(notebook.cells):
        if notebook.get("nbformat_minor", 0) >= 5:
            cell.setdefault("id", f"cell-{number}")  # nbformat would make up a random one
    for cell in code:
        cell.update(outputs=[], execution_count=None)
        cell.metadata.pop("execution", None)
        cell.metadata.pop("trusted", None)

    client = NotebookClient(
        notebook, km=kernel_manager(), timeout=None, startup_timeout=180, iopub_timeout=120, record_timing=False
    )
    try:
        client.execute(cleanup_kc=True, stdout=sys.stderr)
    except CellExecutionError:
        pass  # the cell's outputs hold the error
    except DeadKernelError:
        sys.exit("The kernel stopped in the middle of a cell.")

    for cell in code:
        cell.outputs = join_streams(cell.outputs)
    notebook.metadata.update(kernelspec=KERNEL, language_info=LANGUAGE)
    for_page = nbformat.writes(notebook)
    for cell in code:
        for output in cell.outputs:
            output.get("metadata", {}).pop(request["extraKey"], None)
    json.dump({"forPage": for_page, "stored": nbformat.writes(notebook) + "\n"}, sys.stdout)


main()
