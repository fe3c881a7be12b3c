"""Prints words.csv: the answers of words.bbt, from its chain spelt out by hand in fractions."""

import csv
import sys
from collections.abc import Callable
from fractions import Fraction

# Whether the door is open, the skill, and the cost.
State = tuple[bool, int, int]
Spread = dict[State, Fraction]
Value = Callable[[State, int], int]
START: State = (False, 0, 0)
# Every run has deadlocked by then: six attempts, with a rest after at most every second.
LAST_STEP = 20


def moves(attacker: str, state: State) -> list[tuple[Fraction, State]]:
    door, skill, cost = state
    found = []
    if not door and cost + 2 <= 12:
        failing = max(8 - cost, 1) if attacker == "Learner" else 3
        found.append((Fraction(3, 4) * (1 + skill), (True, skill, cost + 2)))
        found.append((Fraction(failing), (False, min(skill + 1, 3), cost + 2)))
    if attacker == "Learner" and not door and skill > 1:
        found.append((Fraction(skill - 1), (False, skill - 2, cost)))
    return found


def step(attacker: str, spread: Spread) -> Spread:
    later: Spread = {}
    for state, chance in spread.items():
        offered = moves(attacker, state) or [(Fraction(1), state)]
        total = sum(weight for weight, _ in offered)
        for weight, target in offered:
            later[target] = later.get(target, Fraction(0)) + chance * weight / total
    return later


def at_step(attacker: str, steps: int, value: Value) -> Fraction:
    spread = {START: Fraction(1)}
    for _ in range(steps):
        spread = step(attacker, spread)
    return Fraction(sum(chance * value(state, steps) for state, chance in spread.items()))


def on_arrival(attacker: str, condition: Value, value: Value) -> Fraction:
    spread, total = {START: Fraction(1)}, Fraction(0)
    for now in range(LAST_STEP):
        total += sum(p * value(state, now) for state, p in spread.items() if condition(state, now))
        spread = step(attacker, {s: p for s, p in spread.items() if not condition(s, now)})
    return total


def answers(attacker: str) -> list[tuple[int, str, object, Fraction]]:
    values: dict[str, Value] = {
        "Door": lambda s, _: s[0],
        "deadlocked": lambda s, _: not moves(attacker, s),
        "min(skill,2)": lambda s, _: min(s[1], 2),
        "deadlocked*value(Cost)": lambda s, _: (not moves(attacker, s)) * s[2],
        "!deadlockedorhas(Door)": lambda s, _: bool(moves(attacker, s)) or s[0],
        "steps": lambda _, now: now,
        "skill": lambda s, _: s[1],
        "max(value(Cost),5)": lambda s, _: max(s[2], 5),
    }
    stuck = values["deadlocked"]
    waits: list[tuple[Value, list[str]]] = [
        (lambda s, now: stuck(s, now) and not s[0], ["steps", "skill"]),
        (values["Door"], ["deadlocked", "max(value(Cost),5)"]),
        (lambda s, now: stuck(s, now) and now == 4, ["Door"]),
    ]
    rows: list[tuple[int, str, object, Fraction]] = []
    for name in list(values)[:5]:
        rows += [(1, name, k, at_step(attacker, k, values[name])) for k in range(0, 9, 2)]
    for query, (condition, names) in enumerate(waits, 2):
        reached = on_arrival(attacker, condition, lambda _s, _now: 1)
        rows.append((query, "P(reached)", "", reached))
        rows += [
            (query, n, "", on_arrival(attacker, condition, values[n]) / reached) for n in names
        ]
    return rows + [
        (5, n, "", at_step(attacker, LAST_STEP, values[n])) for n in ("deadlocked", "Door")
    ]


writer = csv.writer(sys.stdout, lineterminator="\n")
writer.writerow(["attacker", "query", "property", "step", "value"])
for who in ("Learner", "Faint"):
    writer.writerows([who, *row[:3], f"{float(row[3]):.14g}"] for row in answers(who))
