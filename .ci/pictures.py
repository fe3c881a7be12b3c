#!/usr/bin/env python3
"""Checks the examples' pictures with Graphviz, and their reports and briefs in Chromium.

usage: pictures.py FOLDER_OF_EXAMPLE_BINARIES [--update]

It also checks that docs/images is what the product draws; --update redraws it.
Needs Debian's graphviz, chromium and fonts-liberation.
"""

import argparse
import base64
import itertools
import json
import os
import re
import select
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 120
SCREEN = (1280, 800)
SHAPES = {"attack": "ellipse", "defence": "box", "countermeasure": "diamond"}
# In inches.
PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11.0)}
SVG = "{http://www.w3.org/2000/svg}"

# Runs in the page and only measures; the checks are below.
MEASURE = """(() => {
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const box = element => {
    const {left, top, right, bottom} = element.getBoundingClientRect();
    return {text: element.textContent, left, top, right, bottom};
  };
  const spills = text => {
    const shape = text.parentNode.querySelector('ellipse, polygon, rect');
    const {x, y, width, height} = text.getBBox();
    return [x, x + width].some(x => [y, y + height].some(
      y => !shape.isPointInFill(new DOMPoint(x, y))));
  };
  return {
    text: document.body.innerText,
    overflow: all(document, 'main').some(main => main.scrollWidth > main.clientWidth),
    sections: all(document, 'section').map(each => each.id || each.className),
    answers: all(document, '#answers li').map(box),
    headlines: all(document, '.card strong').map(box),
    outside: all(document, 'script, link, [src], [href]:not([href^="#"])').length,
    pictures: all(document, 'svg').map(svg => ({
      frame: {...box(svg), text: svg.querySelector('title').textContent},
      kind: svg.getAttribute('class'),
      scale: svg.getBoundingClientRect().width / svg.viewBox.baseVal.width,
      figures: all(svg, '.node, .label').map(box),
      texts: all(svg, 'text').map(box),
      spilt: all(svg, '.node text, .label text').filter(spills).map(box),
      curves: all(svg, '.curve, .span').map(box),
    })),
  };
})()"""

Json = dict[str, Any]


def require(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(f"pictures.py: {complaint}")


def run(*command: str | Path, given: str = "") -> subprocess.CompletedProcess[str]:
    done = subprocess.run(
        command,
        input=given,
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE,
        check=False,
    )
    require(done.returncode == 0, f"{command} failed: {done.stderr}")
    return done


class Browser:
    """One tab, driven by the DevTools protocol over a pair of pipes."""

    def __init__(self, commands: int, replies: int) -> None:
        self.commands, self.replies = commands, replies
        self.unread = b""
        self.numbers = itertools.count(1)
        self.events: list[Json] = []
        self.session: Json = {}
        tab = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=SCREEN[0],
            height=SCREEN[1],
            deviceScaleFactor=1,
            mobile=False,
        )

    def receive(self) -> Json:
        while b"\0" not in self.unread:
            ready = select.select([self.replies], [], [], PATIENCE)[0]
            more = os.read(self.replies, 1 << 20) if ready else b""
            require(more, "Chromium does not answer")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: Json = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: object) -> Json:
        number = next(self.numbers)
        request = {"id": number, "method": method, "params": params, **self.session}
        os.write(self.commands, json.dumps(request).encode() + b"\0")
        while (reply := self.receive()).get("id") != number:
            pass
        require("result" in reply, f"{method} failed: {reply}")
        return dict(reply["result"])

    def heard(self, method: str) -> list[Json]:
        return [event["params"] for event in self.events if event["method"] == method]

    def measure(self, page: Path) -> Json:
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not self.heard("Page.loadEventFired"):
            self.receive()
        answer = self.call("Runtime.evaluate", expression=MEASURE, returnByValue=True)
        require("exceptionDetails" not in answer, f"measuring failed: {answer}")
        return dict(answer["result"]["value"])


@contextmanager
def chromium(scratch: Path) -> Iterator[Browser]:
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--remote-debugging-pipe",
        f"--user-data-dir={scratch / 'profile'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    # Chromium wants its pipes as descriptors 3 and 4.
    launch = 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null'
    with subprocess.Popen(
        ["sh", "-c", launch, "sh", *flags],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdin and process.stdout
        try:
            yield Browser(process.stdin.fileno(), process.stdout.fileno())
        finally:
            process.terminate()


def check_dot(binary: Path, subject: str, attacker: str) -> None:
    """Graphviz takes the DOT without a warning, and finds the nodes of our own SVG."""
    draw = (binary, "draw", subject, "--attacker", attacker, "--format")
    where = f"{binary.name}, {subject} of {attacker}"
    done = run("dot", "-Tjson", given=run(*draw, "dot").stdout)
    require(not done.stderr, f"{where}: Graphviz says {done.stderr}")
    theirs = {
        node["name"]: node["shape"]
        for node in json.loads(done.stdout)["objects"]
        if "shape" in node and not node["name"].startswith(("legend ", "gate "))
    }
    ours = {}
    for group in ElementTree.fromstring(run(*draw, "svg").stdout).iter(f"{SVG}g"):
        role, _, kind = group.get("class", "").partition(" ")
        if role == "node" and kind != "gate":
            name = group.findtext(f"{SVG}title", "").split("\n")[0]
            ours[name] = SHAPES.get(kind, "box")
    require(ours and ours == theirs, f"{where}: SVG has {ours}, DOT has {theirs}")

    plain = json.loads(run("dot", "-Tjson", given=run(*draw, "plain-dot").stdout).stdout)
    names = {node["name"] for node in plain["objects"] if "pos" in node}
    require(names == set(ours), f"{where}: plain DOT has {names}")
    require(all(edge["label"] for edge in plain.get("edges", [])), f"{where}: an edge has no label")


def overlap(one: Json, other: Json) -> bool:
    """By more than the pixel that the boxes of adjacent lines may share."""
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
    return bool(min(across, down) > 1)


def check_picture(picture: Json, page: str) -> None:
    frame = picture["frame"]
    where = f"{page}, {frame['text']}"
    drawn = picture["curves" if picture["kind"] == "plot" else "figures"]
    require(drawn and picture["texts"], f"{where}: it is empty")
    require(picture["scale"] > 0.6, f"{where}: it is too small to read")
    require(not picture["spilt"], f"{where}: text leaves its shape: {picture['spilt']}")
    for boxes in (picture["figures"], picture["texts"]):
        for one, other in itertools.combinations(boxes, 2):
            require(not overlap(one, other), f"{where}: {one} overlaps {other}")
    for box in drawn + picture["texts"]:
        inside = all(frame[side] <= box[side] for side in ("left", "top"))
        inside &= all(frame[side] >= box[side] for side in ("right", "bottom"))
        require(inside, f"{where}: {box} is clipped")


def check_report(browser: Browser, page: Path, has_curves: bool = True) -> Json:
    found = browser.measure(page)
    sent = browser.heard("Network.requestWillBeSent")
    urls = [each["request"]["url"] for each in sent]
    require(urls == [page.as_uri()], f"{page.name} loads {urls}")
    require(found["outside"] == 0, f"{page.name} has a script or refers outside")
    complaints = browser.heard("Log.entryAdded")
    require(not complaints, f"{page.name}: Chromium says {complaints}")
    require(not found["overflow"], f"{page.name} runs over its margin")
    order = (
        r"answers (smart )?headlines (query )+diagram (\w+ )+deadlocks warnings behaviour reproduce"
    )
    sections = " ".join(found["sections"])
    require(re.fullmatch(order, sections), f"{page.name} has the sections {sections}")
    on_screen = [0 < box["bottom"] < SCREEN[1] for box in found["answers"]]
    require(on_screen and all(on_screen), f"{page.name} does not open on its answers")
    kinds = {picture["kind"] for picture in found["pictures"]}
    require(
        kinds >= ({"plot", "graph"} if has_curves else {"graph"}),
        f"{page.name} has pictures of {kinds}",
    )
    for picture in found["pictures"]:
        check_picture(picture, page.name)
    return found


def check_example(browser: Browser, binary: Path, scratch: Path) -> None:
    everyone = ("--attacker", "all", "--runs", "400")
    results = json.loads(run(binary, "estimate", *everyone, "--format", "json").stdout)
    for attacker in sorted({outcome["attacker"] for outcome in results["results"]}):
        for subject in ("diagram", "behaviour"):
            check_dot(binary, subject, attacker)
    page = scratch / f"{binary.name}.html"
    run(binary, "report", *everyone, "--output", page)
    check_report(browser, page, any(each["form"] == "steps" for each in results["results"]))


def count_pages(browser: Browser, paper: str) -> int:
    width, height = PAPERS[paper]
    printed = browser.call("Page.printToPDF", paperWidth=width, paperHeight=height)
    return len(re.findall(rb"/Type /Page\b", base64.b64decode(printed["data"])))


def check_brief(browser: Browser, page: Path, sections: str, phrases: list[str]) -> None:
    found = browser.measure(page)
    require(" ".join(found["sections"]) == sections, f"{page.name} has {found['sections']}")
    require(found["outside"] == 0, f"{page.name} has a script or refers outside")
    for phrase in phrases:
        require(phrase in found["text"], f"{page.name} does not say `{phrase}`")
    require("…" not in found["text"], f"{page.name} cuts a label short")
    require(not re.search(r"has\(|value\(|P\(", found["text"]), f"{page.name} shows syntax")
    for paper in PAPERS:
        require(count_pages(browser, paper) == 1, f"{page.name} is not one page of {paper}")


def check_briefs(browser: Browser, folder: Path, scratch: Path, update: bool) -> None:
    page, tree = scratch / "brief.html", scratch / "tree.xml"
    run(folder / "bank_upgrades", "brief", "--price=Price", "--budget=70", "--output", page)
    phrases = ["Rob the bank", "17%", "65%", "A time lock and Steel walls"]
    check_brief(browser, page, "likelihood routes defend guesses", phrases)

    steps = "".join(f"<node><label>{label}</label></node>" for label in ("Pick it", "Break it"))
    tree.write_text(f"<adtree><node><label>Open the safe</label>{steps}</node></adtree>")
    run(folder.parent / "risq", "brief", tree, "--output", page)
    check_brief(browser, page, "likelihood routes guesses", ["Open the safe", "Pick it"])
    require("%" not in browser.measure(page)["text"], "a tree with no numbers gets a probability")

    run(folder / "factory_intrusion", "brief", "--price=Price", "--runs=2000", "--output", page)
    phrases = ["Production is halted", "days", "Our response throws"]
    check_brief(browser, page, "likelihood loss routes time defend guesses", phrases)

    run(folder / "invoice_fraud", "brief", "--price=Price", "--budget=40", "--output", page)
    phrases = ["Money is gone for good", "in a year", "budget of 40,000 EUR", "patience"]
    check_brief(browser, page, "likelihood loss routes defend guesses", phrases)
    shown = ROOT / "docs" / "images" / "brief.html"
    if update:
        shown.write_bytes(page.read_bytes())
        body = "document.body.firstElementChild.getBoundingClientRect().toJSON()"
        box = browser.call("Runtime.evaluate", expression=body, returnByValue=True)
        clip = {key: box["result"]["value"][key] for key in ("x", "y", "width", "height")}
        clip.update(x=clip["x"] - 24, y=clip["y"] - 24, scale=1.5)
        clip.update(width=clip["width"] + 56, height=clip["height"] + 48)
        shot = browser.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        shown.with_suffix(".png").write_bytes(base64.b64decode(shot["data"]))
    require(shown.read_bytes() == page.read_bytes(), "the README's brief is out of date")


def check_bank_robbery(browser: Browser, binary: Path, scratch: Path) -> None:
    sweep, exact = scratch / "sweep.html", scratch / "exact.html"
    settings = ("--set", "Budget=0:200:10", "--set", "LockDownEffect=0.3,0.9")
    run(binary, "report", *settings, "--runs", "400", "--output", sweep)
    check_report(browser, sweep)
    run(binary, "report", "--exact", "--output", exact)
    headline = check_report(browser, exact)["headlines"][0]["text"]
    require(headline == "16.7%", f"one robbery in six succeeds, not {headline}")
    pages = count_pages(browser, "Letter")
    require(2 <= pages <= 10, f"the bank robbery's report prints on {pages} pages")


def check_images(binary: Path, update: bool) -> None:
    report = run(binary, "report", "--exact", "--query", "1").stdout
    images = {
        "bank_robbery_diagram.svg": run(binary, "draw", "diagram").stdout,
        "bank_robbery_behaviour.svg": run(binary, "draw", "behaviour").stdout,
        "bank_robbery_plot.svg": re.findall(r"(?s)<svg .*?</svg>\n", report)[0],
    }
    for name, svg in images.items():
        path = ROOT / "docs" / "images" / name
        if update:
            path.write_text(svg, encoding="utf-8")
        current = path.read_text(encoding="utf-8") == svg
        require(current, f"docs/images/{name} is out of date; run with --update")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path)
    parser.add_argument("--update", action="store_true")
    arguments = parser.parse_args()
    folder = arguments.examples.resolve()
    check_images(folder / "bank_robbery", arguments.update)
    sources = sorted((ROOT / "examples").glob("*.rs"))
    names = [each.stem for each in sources if b"risq::main" in each.read_bytes()]
    # Chromium's helpers may still be writing to the profile as it is removed.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        chromium(Path(scratch)) as browser,
    ):
        for name in names:
            check_example(browser, folder / name, Path(scratch))
        check_bank_robbery(browser, folder / "bank_robbery", Path(scratch))
        check_briefs(browser, folder, Path(scratch), arguments.update)
    print(f"pictures and reports are in order: {', '.join(names)}")


if __name__ == "__main__":
    main()
