#!/usr/bin/env python3
"""Measures the figures of docs/performance.md in one run, and prints them as Markdown tables.

usage: benches/compare.py [simulation] [shapes] [process] [evaluator] [exact] [large] [optimal]
                          [rare] [decisions] [attacks] [editor] [build]

Without arguments it measures all. It works in target/compare, where it installs stormpy with pip.
`attacks` needs Debian's scram. Run it on an idle Linux machine.
"""

import json
import os
import re
import subprocess
import sys
import time
import venv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import campaign
import campaign_prism
import editor as language_server
import shapes as generated
import trees

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target/compare"
Argument = str | int | Path


@dataclass
class Finished:
    output: str
    seconds: float
    megabytes: float

    def outcome(self) -> Any:
        return json.loads(self.output)["results"][0]


def run(*command: Argument, folder: Path = WORK) -> Finished:
    start = time.perf_counter()
    with subprocess.Popen(
        [str(part) for part in command], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return Finished(output, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def fastest(rounds: int, *commands: Sequence[Argument]) -> list[Finished]:
    """Takes turns and keeps each command's best, since a machine's neighbours only ever add time."""
    turns = [[run(*command) for command in commands] for _ in range(rounds)]
    return [min(runs, key=lambda each: each.seconds) for runs in zip(*turns)]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(row), "|")
    print(flush=True)


def write_model(name: str) -> None:
    """Writes an example, or a shape such as maze20, into a crate of its own, as a user would have it."""
    sources = WORK / "src/bin"
    sources.mkdir(parents=True, exist_ok=True)
    (WORK / "Cargo.toml").write_text(
        '[package]\nname = "models"\nedition = "2024"\n[workspace]\n[dependencies]\n'
        f"risq = {{ path = {json.dumps(str(ROOT / 'risq'))} }}\n"
    )
    if sized := re.fullmatch(r"([a-z]+)(\d+)", name):
        shape = {**generated.SHAPES, "campaign": campaign.campaign}[sized[1]]
        (sources / f"{name}.bbt").write_text(shape(int(sized[2])))
        source = (
            f'risq::include_risqflan!("{name}.bbt");\n'
            f"fn main() -> std::process::ExitCode {{ risq::main::<{sized[1].title()}>() }}\n"
        )
    else:
        source = (ROOT / f"examples/{name}.rs").read_text()
    (sources / f"{name}.rs").write_text(source)


def compile_model(name: str, *cargo: str) -> float:
    write_model(name)
    return run("cargo", *cargo, "--quiet", "--bin", name).seconds


def binary(name: str) -> Path:
    compile_model(name, "build", "--release")
    return WORK / "target/release" / name


def each(group: str, name: str) -> float:
    """Criterion's nanoseconds an element at best; NaN if this processor did not run it."""
    folder = ROOT / "target/criterion" / group / name / "new"
    if not folder.exists():
        return float("nan")
    elements = json.loads((folder / "benchmark.json").read_text())["throughput"]["Elements"]
    sample = json.loads((folder / "sample.json").read_text())
    best = min(time / count for time, count in zip(sample["times"], sample["iters"]))
    return float(best / elements)


def simulation() -> None:
    run("cargo", "bench", "--quiet", "--bench", "simulation", folder=ROOT)
    ways = ["default", "avx2", "portable", "trees", "evaluator", "by_hand"]
    print("Draws a step, on one thread:\n")
    rows = [
        [
            model,
            *(f"{each(model, way) / each(model, 'draw'):.1f}".replace("nan", "") for way in ways),
            f"{each(model, 'draw'):.2f}",
            f"{1e3 / each(model, 'default'):.0f}",
            f"{each(model, 'default') / each(model, 'two_threads'):.2f}",
        ]
        for model in ["bank_robbery", "bypassing_8021x", "campaign10", "campaign100"]
    ]
    table(["Model", *ways, "ns a draw", "million steps/s", "two threads / one"], rows)
    alone, shared = each("small_jobs", "sweep"), each("small_jobs", "sweep_on_two_threads")
    print(f"A sweep takes {alone / 1e6:.2f} ms a point; two threads / one: {alone / shared:.2f}\n")


def nanoseconds_a_step(name: str, query: int) -> tuple[float, str]:
    """From about twenty million steps on one thread. Also gives the method."""
    command: list[Argument] = [binary(name), "estimate", "--query", query, "--threads", 1]
    command += ["--format", "json", "--runs"]
    runs = 64 * 20_000_000 // run(*command, 64).outcome()["steps"]
    outcome = fastest(3, [*command, max(runs, 64)])[0].outcome()
    return outcome["seconds"] * 1e9 / outcome["steps"], outcome["algorithm"]


def shapes() -> None:
    run("cargo", "bench", "--quiet", "--bench", "simulation", "campaign10/draw", folder=ROOT)
    draw = each("campaign10", "draw")
    sizes = {
        "campaign": [10, 30, 100],
        "network": [10, 30, 100],
        "maze": [20, 100, 500],
        "churn": [10, 30, 100],
        "follower": [100, 1000],
    }
    rows = []
    for shape, size in [(shape, size) for shape, all_sizes in sizes.items() for size in all_sizes]:
        queries = [1, 2, 3] if shape == "churn" else [1, 2]
        timed = [nanoseconds_a_step(f"{shape}{size}", query) for query in queries]
        draws = [f"{nanoseconds / draw:.1f}" for nanoseconds, _ in timed] + [""]
        rows.append([f"{shape} {size}", *draws[:3], timed[0][1]])
    print(f"Draws a step, of {draw:.2f} ns each:\n")
    table(["Model", "Steps", "`when`", "Steady state", "Method"], rows)


def evaluator() -> None:
    run("cargo", "build", "--quiet", "--release", "--package", "risq", folder=ROOT)
    jobs = [
        ("campaign10", "estimate --query 1 --runs 1e6"),
        ("campaign100", "estimate --query 1 --runs 2e4"),
        ("network100", "estimate --query 2 --runs 4e4"),
        ("campaign6", "exact --query 2"),
    ]
    rows = []
    for name, job in jobs:
        options = [*job.split(), "--threads=1", "--format=json"]
        hosted: list[Argument] = [ROOT / "target/release/risq", "run", "--no-compile"]
        compiled: list[Argument] = [binary(name), *options]
        commands = [*hosted, f"src/bin/{name}.bbt", *options], compiled
        slow, quick = (finished.seconds for finished in fastest(3, *commands))
        rows.append([name, f"`{job}`", *(f"{each:.2f}" for each in [slow, quick, quick / slow])])
    table(["Model", "Job", "Evaluator, s", "Compiled, s", "Share of compiled speed"], rows)


def process() -> None:
    query: list[Argument] = [binary("bank_robbery"), "estimate", "--query", 1]
    [paper] = fastest(50, [*query, "--delta", "0.1"])
    print(f"The paper's 800 properties, whole process: {paper.seconds * 1e3:.1f} ms\n")
    # A child starts with this script's own memory, so GNU time measures it from a fresh process.
    peak: list[Argument] = ["time", "--format=%M", "--output=peak"]
    rows = []
    for runs in [10**6, 10**7, 10**8]:
        run(*peak, *query, "--threads", 2, "--runs", runs)
        rows.append([f"{runs:,}", f"{int((WORK / 'peak').read_text()) * 1024 / 1e6:.1f}"])
    table(["Runs", "Peak MB"], rows)


def storm(model: str, formula: str, file: str = "model.pm") -> tuple[Any, float]:
    python = WORK / "venv/bin/python"
    if not python.exists():
        venv.create(WORK / "venv", with_pip=True)
    run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "stormpy==2.0.0")
    (WORK / file).write_text(model)
    finished = run(python, ROOT / "benches/time_storm.py", file, formula)
    return json.loads(finished.output.splitlines()[-1]), finished.megabytes


def beside_storm(name: str, command: list[Argument], row: int, model: str, goal: str) -> list[str]:
    one, two = fastest(3, *([*command, "--format", "json", "--threads", n] for n in (1, 2)))
    peer, peer_megabytes = storm(model, goal)
    if abs(one.outcome()["rows"][row]["value"] - peer["value"]) > 1e-5:
        sys.exit(f"{name}: Storm's answer differs: {peer}")
    return [
        name,
        f"{one.outcome()['states']:,}",
        f"{peer['states']:,}",
        f"{one.seconds:.3f} s, {one.megabytes:.0f} MB",
        f"{two.seconds:.3f} s, {two.megabytes:.0f} MB",
        f"{peer['seconds']:.2f} s, {peer_megabytes:.0f} MB",
        f"{peer['seconds'] / one.seconds:.1f}",
    ]


def exact() -> None:
    bypassing = binary("bypassing_8021x")
    exported = run(bypassing, "export", "--attacker", "AverageB").output
    average_b: list[Argument] = [bypassing, "exact", "--attacker", "AverageB", "--query", 1]
    six: list[Argument] = [binary("campaign6"), "exact", "--query", 2]
    rates = campaign_prism.campaign(6, ctmc=True)
    rows = [
        beside_storm("802.1x AverageB", average_b, -1, exported, 'P=? [F<=500 "A_"]'),
        beside_storm("campaign 6", six, 0, rates, 'P=? [F "Goal"]'),
    ]
    for name, query, formula in [
        ("network6", 2, 'P=? [F "Goal"]'),
        ("maze100", 2, 'P=? [F "Goal"]'),
        ("churn18", 3, 'LRA=? ["Hold0"]'),
        ("follower15", 2, 'P=? [F "G4"]'),
    ]:
        command: list[Argument] = [binary(name), "exact", "--query", query]
        rows.append(beside_storm(name, command, 0, run(command[0], "export").output, formula))
    header = ["Model", "States", "Storm's states", "One thread", "Two threads", "Storm"]
    table([*header, "Storm / one thread"], rows)


def optimal() -> None:
    five = binary("campaign5")
    exported = run(five, "export", "--optimal", "--format", "drn").output
    options: list[Argument] = ["--query", 2, "--threads", 1, "--format", "json"]
    [ours] = fastest(5, [five, "exact", "--optimal", *options])
    peer, _ = storm(exported, 'Pmax=? [F "Goal"]', "model.drn")
    if abs(ours.outcome()["rows"][0]["value"] - peer["value"]) > 1e-5:
        sys.exit(f"Storm's answer differs: {peer}")
    times = [ours.seconds, peer["seconds"], peer["seconds"] / ours.seconds]
    row = ["campaign 5", f"{peer['states']:,}", *(f"{each:.2f}" for each in times)]
    table(["Model", "States", "One thread, s", "Storm, s", "Storm / one thread"], [row])


def attacks() -> None:
    run("cargo", "build", "--quiet", "--release", "--package", "risq", folder=ROOT)
    ours: list[Argument] = [ROOT / "target/release/risq", "attacks", "tree.bbt", "--threads=1"]
    theirs = ["scram", "--bdd", "--probability", "true", "-l", "1", "tree.xml"]
    rows = []
    for steps in [81, 729, 6561]:
        tree = trees.generate(steps)
        (WORK / "tree.bbt").write_text(tree.model())
        (WORK / "tree.xml").write_text(tree.open_psa())
        risq, scram = fastest(5, [*ours, "--format=json"], theirs)
        peer = float(scram.output.split(' probability="')[1].split('"')[0])
        if abs(risq.outcome()["probability"] - peer) > 1e-5 * peer:
            sys.exit(f"SCRAM's answer differs: {peer}")
        count = f"about 1e{len(risq.outcome()['count']) - 1}"
        times = [risq.seconds * 1e3, scram.seconds * 1e3, scram.seconds / risq.seconds]
        rows.append([f"{steps:,}", count, *(f"{each:.1f}" for each in times)])
    table(["Steps", "Minimal attacks", "risq, ms", "SCRAM, ms", "SCRAM / risq"], rows)


def large() -> None:
    rows = []
    for name, job, rounds in [
        ("network9", "--query 2", 3),
        ("churn19", "--query 2", 3),
        ("campaign7", "--query 2", 1),
        ("network7", "--query 2 --set Effect=0.1:0.9:0.02", 1),
    ]:
        command: list[Argument] = [binary(name), "exact", *job.split(), "--format=json"]
        one, two = fastest(rounds, *([*command, "--threads", count] for count in (1, 2)))
        totals = [f"{one.seconds:.2f}", f"{one.megabytes:.0f}", f"{one.seconds / two.seconds:.2f}"]
        rows.append([name, f"`{job}`", f"{one.outcome()['states']:,}", *totals])
    table(["Model", "Options", "States", "Seconds", "MB", "Two threads / one"], rows)


def rare() -> None:
    """Plain sampling is timed on a million runs, and scaled to those that the width takes."""
    hits_for_a_tenth = (2 * 1.96 / 0.1) ** 2
    command: list[Argument] = [binary("layers6"), "estimate", "--threads=1", "--format=json"]
    rows = []
    for chance in [0.012, 0.005, 0.0015, 0.0005]:
        scenario = [*command, f"--set=Pass={chance}"]
        found, plain = run(*scenario, "--relative=0.1"), run(*scenario, "--runs=1e6")
        value = found.outcome()["rows"][0]["value"]
        seconds = plain.seconds * hits_for_a_tenth / value / 1e6
        figures = [
            f"{each:.2g}" for each in [value, found.seconds, seconds, seconds / found.seconds]
        ]
        rows.append(figures)
    table(["Probability", "`--relative 0.1`, s", "Plain sampling, s", "Plain / relative"], rows)


def decisions() -> None:
    run("cargo", "build", "--quiet", "--release", "--package", "risq", folder=ROOT)
    rows = []
    for job in [
        "brief examples/invoice_fraud.bbt --price Price --budget 40",
        "brief benches/models/saas.bbt --price Price --budget 150",
    ]:
        finished = run(ROOT / "target/release/risq", *job.split(), "--no-compile", folder=ROOT)
        rows.append([f"`{job}`", f"{finished.seconds:.1f}"])
    table(["Job", "Seconds on all cores"], rows)


def editor() -> None:
    run("cargo", "build", "--quiet", "--release", "--package", "risq", folder=ROOT)
    models = [
        ("campaign 100", campaign.campaign(100), "Site1"),
        ("follower 400", generated.follower(400), "S100"),
    ]
    rows = []
    for title, text, name in models:
        slowest = language_server.slowest_milliseconds(ROOT / "target/release/risq", text, name)
        rows.append([title, *(f"{each:.0f}" for each in slowest.values())])
    table(["Slowest answer, ms", *slowest], rows)


def build() -> None:
    binary("bank_robbery")
    compile_model("bank_robbery", "check")
    rows = [
        [
            name,
            f"{compile_model(name, 'build', '--release'):.1f}",
            f"{compile_model(name, 'check'):.2f}",
        ]
        for name in ["bank_robbery", "bypassing_8021x", "campaign100", "campaign1000"]
    ]
    table(["Model", "Release build, s", "cargo check, s"], rows)


ANALYSES = [simulation, shapes, process, evaluator, exact, large, optimal, rare, decisions, attacks]
PARTS: dict[str, Callable[[], None]] = {part.__name__: part for part in [*ANALYSES, editor, build]}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(__doc__)
    WORK.mkdir(parents=True, exist_ok=True)
    for name in chosen:
        PARTS[name]()
