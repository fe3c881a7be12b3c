#!/usr/bin/env python3
"""Checks risq's exports, and its exact answers, against the Storm model checker.

usage: storm.py FOLDER...          the examples, the awkward model and the `risq` command, found in these folders
       storm.py --models FILE...   these model binaries

For each attacker and each format that Storm reads, Storm answers the model's own queries as far as
labels and rewards can express them, and must agree with `exact`. It also solves exported decision
processes, and must agree with `exact --optimal`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import stormpy  # type: ignore[import-untyped]

# This binary holds several models, and the variable MODEL picks one.
AWKWARD = "test-models"
MODELS = [
    "bank_robbery",
    "bypassing_8021x",
    "cat_burglar",
    "juvenile_delinquent",
    "bgp_reset",
    AWKWARD,
]
# Settings to check beside a model's defaults.
VARIANTS = [
    ("bank_robbery", ["--set=Budget=207.5", "--set=LockDownEffect=1"]),
    ("bgp_reset", ["--set=Failures=1"]),
    ("bgp_reset", ["--set=Failures=1", "--set=Edges=1"]),
    (AWKWARD, ["--set=Tiny=0", "--set=rate=0.125", "--set=max=0.7"]),
]
# Model files, with their settings, that the `risq` command exports.
TESTS = Path(__file__).resolve().parent.parent / "tests"
FILES = [
    ("field/keyword_inside_name.bbt", ["--ask=when has(Door) : {}"]),
    ("field/minmax.bbt", []),
    ("field/wide.bbt", []),
    ("field/wide.bbt", ["--set=Unit=100000", "--set=Step=1000"]),
    ("cases/words.bbt", []),
    ("field/zero_total.bbt", ["--ask=when has(Steal) : {}"]),
    ("field/zero_total.bbt", ["--ask=when has(Steal) : {}", "--with=Guard"]),
    ("field/zero_divisors.bbt", []),
    ("field/zero_divisors.bbt", ["--set=Chance=0", "--set=Step=0", "--set=Share=0.1"]),
    ("field/zero_divisors.bbt", ["--set=Stops=1"]),
    ("field/zero_divisors.bbt", ["--without=Guard"]),
    ("field/zero_divisors.bbt", ["--set=Pace=1e-310"]),
    ("models/race.bbt", ["--ask=when has(Steal) : {}"]),
    ("time/timed1.bbt", ["--ask=when has(Goal) : {}"]),
    ("time/timed_corners.bbt", ["--ask=when has(Goal) : {}", "--ask=when has(Dog) : {}"]),
]
# Model files for the optimal attacker, each with its goal and settings.
PROCESSES = [
    ("../examples/bank_upgrades.bbt", "RobBank", []),
    ("../examples/bank_upgrades.bbt", "RobBank", ["--with=all"]),
    ("../risq/src/bin/risq/starter.bbt", "StealData", ["--with=Firewall"]),
    ("compatibility/decisions.bbt", "Enter", ["--attacker=Child"]),
    ("cases/campaign3.bbt", "Goal", []),
]
# The label that each condition of the awkward model must end up with.
AWKWARD_LABELS = {
    "has(A) and has(ma)": "x____true__label__injected",
    "!has(Tür)": "a_b_2",
    "{at < 0}": "a_b",
    "{ü >= 8}": "_END__0_init",
    "{value(Cost) > 0.4}": "_1st",
    "false": "true_",
}
FORMATS = {"prism": "pm", "storm-explicit": "tra", "drn": "drn"}
TOLERANCE = 1e-9
# Storm answers one step at a time, so a long range is sampled.
STEPS_A_QUERY = 4

Json = dict[str, Any]


@dataclass(frozen=True)
class Check:
    """Storm's value of `formula`, plus `offset`, must be `expected`."""

    formula: str
    expected: float
    offset: float = 0.0


@dataclass(frozen=True)
class Vocabulary:
    """An export's labels and rewards, by the escaped text that they stand for."""

    labels: dict[str, str]
    rewards: dict[str, tuple[str, float]]

    @staticmethod
    def read(prism_text: str) -> "Vocabulary":
        labels = re.findall(r'^label "(\w+)" = [^;]*;(?: // (.*))?$', prism_text, re.MULTILINE)
        rewards = re.findall(r'mean of (.*) at step k is (\S+) \+ R{"(\w+)"}', prism_text)
        return Vocabulary(
            {wanted or name: name for name, wanted in labels},
            {text: (name, float(initial)) for text, initial, name in rewards},
        )


def escaped(text: str) -> str:
    return "".join(c if c.isascii() else f"\\u{{{ord(c):x}}}" for c in text)


def run(binary: Path, *arguments: object) -> str:
    command = [str(part) for part in (binary, *arguments)]
    environment = os.environ | {"MODEL": "Awkward"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)}: {done.stderr}")
    return done.stdout


def checks(outcome: Json, words: Vocabulary) -> Iterator[Check]:
    """The rows of one query that the export can express."""
    steps = sorted({row["step"] or 0 for row in outcome["rows"]})
    chosen = {steps[(len(steps) - 1) >> shift] for shift in range(0, 2 * STEPS_A_QUERY, 2)}
    for row in outcome["rows"]:
        text, step, value = escaped(row["property"]), row["step"], row["value"]
        label = words.labels.get(text)
        if outcome["form"] == "when":
            goal = re.fullmatch(r"has\((.*)\)", escaped(outcome["condition"]))
            if text == "P(reached)" and goal and goal[1] in words.labels:
                yield Check(f'P=? [F "{words.labels[goal[1]]}"]', value)
        elif outcome["form"] == "steady-state":
            if label:
                yield Check(f'LRA=? ["{label}"]', value)
        elif step in chosen and label:
            yield Check(f'P=? [F[{step},{step}] "{label}"]', value)
        elif step in chosen and text in words.rewards:
            name, initial = words.rewards[text]
            yield Check(f'R{{"{name}"}}=? [C<={step}]', value, initial)


def load(path: Path) -> Any:
    if path.suffix == ".pm":
        return stormpy.build_model(stormpy.parse_prism_program(str(path)))
    if path.suffix == ".tra":
        return stormpy.build_model_from_explicit(str(path), str(path.with_suffix(".lab")))
    return stormpy.build_model_from_drn(str(path))


def solve(model: Any, formula: str) -> float:
    # The default solver stops at 1e-6.
    direct = stormpy.Environment()
    direct.solver().set_linear_equation_solver_type(
        stormpy.environments.EquationSolverType.ELIMINATION
    )
    optimiser = direct.solver().min_max()
    optimiser.method = stormpy.environments.MinMaxMethod.OPTIMISTIC_VALUE_ITERATION
    optimiser.precision = stormpy.environments.Rational(1e-12)
    result = stormpy.model_checking(model, stormpy.parse_property(formula), environment=direct)
    return float(result.get_value(model.initial_states[0]))


def faults(path: Path, model: Any, wanted: list[Check]) -> Iterator[str]:
    for check in wanted:
        name = check.formula.split('"')[1]
        is_reward = check.formula.startswith("R")
        if is_reward and path.suffix == ".tra":
            continue
        if not is_reward and path.suffix == ".drn" and not model.labeling.contains_label(name):
            found = 0.0  # DRN has no way to declare a label that holds nowhere.
        else:
            found = check.offset + solve(model, check.formula)
        if not abs(found - check.expected) <= TOLERANCE * max(1.0, abs(check.expected)):
            yield f"{path.name}: {check.formula} is {found} in Storm, and {check.expected} in risq"


def compare(binary: Path, settings: list[str], outcomes: list[Json], folder: Path) -> list[str]:
    scenario = [word for word in settings if not word.startswith("--ask")]
    paths = [folder / f"chain.{suffix}" for suffix in FORMATS.values()]
    for name, path in zip(FORMATS, paths):
        run(binary, "export", *scenario, "--format", name, "--output", path)
    words = Vocabulary.read(paths[0].read_text(encoding="ascii"))
    if binary.name == AWKWARD:
        words.labels.update({escaped(text): name for text, name in AWKWARD_LABELS.items()})
    wanted = [check for outcome in outcomes for check in checks(outcome, words)]
    models = [load(path) for path in paths]
    found = [fault for pair in zip(paths, models) for fault in faults(*pair, wanted)]

    # The PRISM text and the built chain come about in different ways.
    sizes = {(model.nr_states, model.nr_transitions) for model in models}
    if len(sizes) > 1:
        found.append(f"the formats differ in their states and transitions: {sizes}")
    if not wanted:
        found.append("no query could be put to Storm")
    print(binary.name, *scenario, f"({models[0].nr_states} states, {len(wanted)} values)")
    return found


def check_model(binary: Path, settings: list[str]) -> Iterator[str]:
    answers = run(binary, "exact", "--attacker", "all", "--format", "json", *settings)
    by_attacker: dict[str, list[Json]] = {}
    for outcome in json.loads(answers)["results"]:
        by_attacker.setdefault(outcome["attacker"], []).append(outcome)
    for attacker, outcomes in by_attacker.items():
        with tempfile.TemporaryDirectory() as folder:
            yield from compare(binary, ["--attacker", attacker, *settings], outcomes, Path(folder))


def check_process(binary: Path, goal: str, settings: list[str]) -> Iterator[str]:
    queries = [f"--ask=when has({goal}) : {{}}", f"--ask=from 12 to 12 by 1 : {{{goal}}}"]
    answers = run(binary, "exact", *settings, "--optimal", *queries, "--format", "json")
    ever, soon = (outcome["rows"][0]["value"] for outcome in json.loads(answers)["results"])
    wanted = [Check(f'Pmax=? [F "{goal}"]', ever), Check(f'Pmax=? [F<=12 "{goal}"]', soon)]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("storm-explicit", "drn"):
            path = Path(folder) / f"process.{FORMATS[name]}"
            run(binary, "export", *settings, "--optimal", "--format", name, "--output", path)
            yield from faults(path, load(path), wanted)
    print(*settings, "--optimal", f"({ever:.6f}, {soon:.6f})")


def find(name: str, folders: list[str]) -> Path:
    for folder in folders:
        if (path := Path(folder).absolute() / name).is_file():
            return path
    sys.exit(f"{name} is not built in {' or '.join(folders)}")


def main(arguments: list[str]) -> int:
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] == "--models":
        jobs: list[tuple[Path, list[str]]] = [(Path(p).absolute(), []) for p in arguments[1:]]
    else:
        jobs = [(find(name, arguments), []) for name in MODELS]
        jobs += [(find(name, arguments), settings) for name, settings in VARIANTS]
        jobs += [(find("risq", arguments), [str(TESTS / file), *rest]) for file, rest in FILES]
    count = 0
    for binary, settings in jobs:
        for fault in check_model(binary, settings):
            print("  WRONG:", fault)
            count += 1
    for file, goal, rest in [] if arguments[0] == "--models" else PROCESSES:
        for fault in check_process(find("risq", arguments), goal, [str(TESTS / file), *rest]):
            print("  WRONG:", fault)
            count += 1
    print(f"{count} disagreements with Storm")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
