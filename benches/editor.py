"""Times the language server's answers, each straight after a change to the text."""

import json
import subprocess
import time
from pathlib import Path
from typing import IO, Any

DOCUMENT = {"uri": "file:///model.bbt"}
ROUNDS = 20
REQUESTS = ["completion", "hover", "references", "rename", "documentSymbol", "semanticTokens/full"]


def send(pipe: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    length = int(pipe.readline().split()[1])
    pipe.readline()
    return json.loads(pipe.read(length))


def slowest_milliseconds(risq: Path, text: str, name: str) -> dict[str, float]:
    """The requests are made where the text last has `name`."""
    before = text[: text.rindex(name) + 1].split("\n")
    position = {"line": len(before) - 1, "character": len(before[-1])}
    asked = {"textDocument": DOCUMENT, "position": position, "newName": "Renamed"}
    slowest = dict.fromkeys(["diagnostics", *REQUESTS], 0.0)
    with subprocess.Popen([risq, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=0, method="initialize", params={"capabilities": {}})
        receive(server.stdout)
        for request in list(slowest) * ROUNDS:
            start = time.perf_counter()
            opened = {"textDocument": {**DOCUMENT, "text": text}}
            send(server.stdin, method="textDocument/didOpen", params=opened)
            if request in REQUESTS:
                send(server.stdin, id=1, method=f"textDocument/{request}", params=asked)
            # The diagnostics may come first, and then their time counts too.
            for _ in range(1 + (request in REQUESTS)):
                reply = receive(server.stdout)
                if request not in REQUESTS or "id" in reply:
                    slowest[request] = max(slowest[request], (time.perf_counter() - start) * 1e3)
                    assert reply.get("result") or reply["params"], reply
    return slowest
