"""Play the steps given as JSON on standard input in a real kernel, and print what came of each cell.

A step is a list of cells, sent all at once as Run All sends them. A cell with a caret in it is
completed there, not run. One that prints "interrupt me" is interrupted, and one that asks
for input is told "coral".
"""

import json
import re
import sys

from jupyter_client.manager import start_new_kernel

PATIENCE = 300  # seconds; other tests share the cores

manager, client = start_new_kernel(PATIENCE, "littoral")
results = []
try:
    for step in json.load(sys.stdin):
        sent = [client.complete(c.replace("‸", ""), c.index("‸")) if "‸" in c else client.execute(c) for c in step]
        shown, busy = dict.fromkeys(sent, ""), set(sent)
        while busy:
            message = client.get_iopub_msg(timeout=PATIENCE)
            cell, content = message["parent_header"].get("msg_id"), message["content"]
            if cell not in shown:
                continue
            if content.get("execution_state") == "idle":
                busy.remove(cell)
            lines = [content.get("text", ""), content.get("data", {}).get("text/plain", ""), *content.get("traceback", [])]
            shown[cell] += "".join(line.removesuffix("\n") + "\n" for line in lines if line)
            if "%with_inputs" in content.get("code", ""):
                client.get_stdin_msg(timeout=PATIENCE)
                client.input("coral")
            if "interrupt me" in content.get("text", ""):
                manager.interrupt_kernel()
        replies = {}
        while not replies.keys() >= set(sent):
            reply = client.get_shell_msg(timeout=PATIENCE)
            replies[reply["parent_header"]["msg_id"]] = reply["content"]
        for cell in sent:
            text = re.sub(r"\x1b\[[0-9;]*m", "", shown[cell]) + " ".join(replies[cell].get("matches", []))
            results.append({"Status": replies[cell]["status"], "Text": text.strip()})
finally:
    manager.shutdown_kernel()
json.dump(results, sys.stdout)
