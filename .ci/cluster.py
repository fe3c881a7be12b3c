#!/usr/bin/env python3
"""Runs a model under Open MPI on this machine, over shared memory and loopback only.

usage: cluster.py BANK_ROBBERY_BINARY [--speed]

The binary, and `invoice_fraud` beside it, must have been built with the `mpi` feature. `--speed` times two ranks against one
instead of testing.
"""

import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

MPIRUN = shlex.split(
    "mpirun --host localhost:3 --bind-to none --mca plm isolated --mca pml ob1 "
    "--mca btl self,vader --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1"
) + (["--allow-run-as-root"] if os.geteuid() == 0 else [])
ENDLESS = "estimate --query 1 --runs 1000000000000 --format json"
BINARY = str(Path(sys.argv[1]).resolve()) if len(sys.argv) > 1 else sys.exit(__doc__)


def command(*arguments_of_each_rank: str, binary: str = BINARY) -> list[str]:
    parts = [[":", "-np", "1", binary, *shlex.split(each)] for each in arguments_of_each_rank]
    return MPIRUN + [word for part in parts for word in part][1:]


def run(words: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)


def outcomes(words: list[str]) -> Any:
    finished = run(words)
    assert finished.returncode == 0, finished
    # This also fails if a second rank has printed.
    return json.loads(finished.stdout)["results"]


def without_times(results: Any) -> Any:
    return [outcome | {"seconds": 0} for outcome in results]


def ranks_give_the_bits_of_one_process() -> None:
    for arguments in [
        "estimate --runs 300001 --seed 5",
        "estimate --query 2 --delta 0.02 --threads 2",
        "estimate --delta 0.2 --set Budget=50:150:5 --set LockDownEffect=0,0.5",
        "estimate --runs 10 --set Budget=90,100",
        "estimate --ask 'when has(RobBank)' --require P(reached)<0.18",
        "exact --query 2",
        "",
    ]:
        arguments += " --format json"
        alone = without_times(outcomes([BINARY, *shlex.split(arguments)]))
        for ranks in (2, 3):
            assert without_times(outcomes(command(*[arguments] * ranks))) == alone, arguments


def a_report_is_that_of_one_process() -> None:
    arguments = "report --runs 20000"
    shared = run(command(arguments, arguments))
    assert shared.returncode == 0, shared
    assert shared.stdout == run([BINARY, *arguments.split()]).stdout


def decisions_are_those_of_one_process() -> None:
    binary = str(Path(BINARY).with_name("invoice_fraud"))
    for arguments in [
        "routes --runs 20000 --format json",
        "defend --price Price --budget 12 --runs 4000 --format json",
        "sensitivity --samples 16 --runs 500 --format json",
        "loss --runs 30000 --format json",
        "defend --price Price --budget 5 --loss --over-guesses --runs 4000 --format json",
        "brief --price Price --budget 5 --runs 2000",
    ]:
        shared = run(command(arguments, arguments, binary=binary))
        assert shared.returncode == 0, shared
        assert shared.stdout == run([binary, *arguments.split()]).stdout, arguments


def rare_events_are_those_of_one_process() -> None:
    """The limit on steps keeps the chain from being solved in place of sampled."""
    binary = str(Path(BINARY).with_name("invoice_fraud"))
    scenario = "--set Trust=1e-9 --max-steps 500 --format json"
    for arguments in [
        f"estimate --ask 'when has(Redirect)' --relative 0.3 {scenario}",
        f"routes --goal Redirect {scenario}",
    ]:
        alone = without_times(outcomes([binary, *shlex.split(arguments)]))
        assert "asymptotic" in json.dumps(alone), arguments
        assert without_times(outcomes(command(arguments, arguments, binary=binary))) == alone


def a_log_is_that_of_one_process() -> None:
    outcomes([BINARY, *shlex.split("estimate --runs 5000 --logs alone.csv --format json")])
    outcomes(command(*["estimate --runs 5000 --logs shared.csv --format json"] * 2))
    assert Path("shared.csv").read_bytes() == Path("alone.csv").read_bytes()


def a_failure_is_reported_once_and_ends_the_job() -> None:
    for arguments, status, words in [
        ([f"{ENDLESS} --output missing/results.json"] * 3, 1, "cannot write"),
        ([f"{ENDLESS} --set LockDownEffect=2"] * 2, 2, "invalid scenario"),
        (["estimate --bogus"] * 2, 2, "unexpected argument"),
        ([ENDLESS, f"{ENDLESS} --threads 0"], 1, "rank 1 failed"),
        ([ENDLESS, f"{ENDLESS} --seed 1"], 1, "rank 1 does not run the same"),
    ]:
        finished = run(command(*arguments))
        assert (finished.returncode, finished.stderr.count(words)) == (status, 1), finished


def signalled(number: int, to_launcher: bool = False) -> tuple[int, str]:
    # Once signalled, the launcher stops forwarding standard output.
    arguments = f"{ENDLESS} --output {number}.json" if to_launcher else ENDLESS
    with subprocess.Popen(
        command(*[arguments] * 3), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as job:
        try:
            ranks = Path(f"/proc/{job.pid}/task/{job.pid}/children")
            while len(ranks.read_text().split()) < 3:
                time.sleep(0.1)
            time.sleep(3)
            os.kill(job.pid if to_launcher else int(ranks.read_text().split()[-1]), number)
            output, _ = job.communicate(timeout=60)
        finally:
            job.terminate()
    return job.returncode, output


def a_killed_rank_ends_the_job() -> None:
    status, output = signalled(signal.SIGKILL)
    assert status != 0 and output == "", (status, output)


def an_interrupted_rank_stops_all_with_their_finished_runs() -> None:
    status, output = signalled(signal.SIGINT)
    outcome = json.loads(output)["results"][0]
    assert status == 130 and outcome["interrupted"] and outcome["runs"] > 0, status


def a_signal_to_the_launcher_keeps_the_finished_runs() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        status, _ = signalled(number, to_launcher=True)
        outcome = json.loads(Path(f"{number}.json").read_text())["results"][0]
        assert status != 0 and outcome["interrupted"] and outcome["runs"] > 0, number


def speed() -> None:
    arguments = "estimate --query 1 --threads 1 --runs 100000000 --format json"
    one, two = (outcomes(command(*[arguments] * ranks))[0]["seconds"] for ranks in (1, 2))
    print(f"one rank {one:.2f} s, two ranks {two:.2f} s: {one / two:.2f} times as fast")


TESTS: list[Callable[[], None]] = [
    ranks_give_the_bits_of_one_process,
    a_report_is_that_of_one_process,
    decisions_are_those_of_one_process,
    rare_events_are_those_of_one_process,
    a_log_is_that_of_one_process,
    a_failure_is_reported_once_and_ends_the_job,
    a_killed_rank_ends_the_job,
    an_interrupted_rank_stops_all_with_their_finished_runs,
    a_signal_to_the_launcher_keeps_the_finished_runs,
]

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for test in [speed] if "--speed" in sys.argv else TESTS:
        test()
        print(f"ok: {test.__name__}", flush=True)
