#!/usr/bin/env python3
"""Prints scalable models whose shapes each strain another part of risq.

usage: shapes.py network|maze|churn|follower|layers N > model.bbt
"""

import sys
from collections.abc import Callable, Iterable

import trees


def block(title: str, lines: Iterable[str]) -> str:
    return "\n".join([f"begin {title}", *lines, f"end {title}\n"])


def behaviour(states: Iterable[str], transitions: Iterable[str]) -> str:
    parts = ["attacker = Crew", "states =", *states, "transitions =", ",\n".join(transitions)]
    return block("attacker behaviour", [block("attack", parts)])


def whole(name: str, blocks: Iterable[str], queries: Iterable[str]) -> str:
    analysis = block("analysis", (f"query = eval {query}" for query in queries))
    return f"begin model {name}\n{''.join(blocks)}{analysis}end model\n"


def network(hosts: int) -> str:
    """Hosts on a ring with chords. Every guard reads one counter, and a budget binds."""

    def each(template: str) -> list[str]:
        return [template.format(h=host, cost=2 + host % 4) for host in range(hosts)]

    moves = ["s -(succ(Goal), 4)-> won", "s -(wait, 1, {heat = 0}, {heat > 0})-> s"]
    for host in range(hosts):
        owned = (f"has(Root{other % hosts})" for other in [host // 2, host - 1, host + 1])
        guard = "{heat < 5}" + (f" and ({' or '.join(owned)})" if host > 0 else "")
        moves.append(f"s -(succ(Shell{host}), {1 + host % 3}, {guard})-> s")
        moves.append(f"s -(fail(Shell{host}), 2, {{heat = heat + 1}}, {guard})-> s")
    goal = f"Goal -AND-> {{Root{hosts // 2}, Root{2 * hosts // 3}}}"
    blocks = [
        "begin parameters Effect = 0.8 end parameters\nbegin variables heat = 0 end variables\n",
        block("actions", ["wait"]),
        block("attack nodes", ["Goal", *each("Shell{h} Root{h}")]),
        block("countermeasure nodes", each("Alert{h} = {{Shell{h}}}")),
        block("attack diagram", [goal, *each("Root{h} -> {{Shell{h}}} Root{h} -> {{Alert{h}}}")]),
        block("defense effectiveness", each("Alert{h}(ALL, Root{h}) = Effect")),
        block("attack detection rates", each("Shell{h} = 0.2")),
        block("attributes", ["Cost = {", ", ".join(each("Shell{h} = {cost}")), "}"]),
        block("quantitative constraints", [f"{{value(Cost) <= {6 * hosts}}}"]),
        behaviour(["s", "won"], moves + each("s -(succ(Root{h}), 3)-> s")),
    ]
    steps = f"from {hosts} to {5 * hosts} by {hosts} : {{Goal, value(Cost)}}"
    return whole("Network", blocks, [steps, "when has(Goal) : {value(Cost)}"])


def maze(rooms: int) -> str:
    """Many attacker states, with five ways out of each."""
    keys = [f"Key{key}" for key in range(12)]
    moves = []
    for room in range(rooms):
        key = keys[room % len(keys)]
        ways = [
            ("walk, 3", room + 1),
            ("walk, 1", 7 * room + 3),
            (f"fail({key}), 1", room // 2),
            (f"succ({key}), 0.1", room),
            ("succ(Goal), 0.05", room),
        ]
        moves += [f"room{room} -({way})-> room{target % rooms}" for way, target in ways]
    blocks = [
        block("actions", ["walk"]),
        block("attack nodes", ["Goal", *keys]),
        block("attack diagram", [f"Goal -K9-> {{{', '.join(keys)}}}"]),
        behaviour((f"room{room}" for room in range(rooms)), moves),
    ]
    queries = ["from 100 to 1000 by 100 : {Goal, Key0}", "when has(Goal) : {steps}"]
    return whole("Maze", blocks, queries)


def churn(count: int) -> str:
    """Footholds that come and go, so that all states lead to each other."""
    holds = [f"Hold{hold}" for hold in range(count)]
    moves = []
    for place, (hold, helper) in enumerate(zip(holds, holds[1:] + holds)):
        ways = [f"remove({hold}), {2 + place % 3}", f"succ({hold}), 1"]
        ways.append(f"succ({hold}), {1 + place % 4}, has({helper})")
        moves += [f"s -({way})-> s" for way in ways]
    goal = " and ".join(f"has({hold})" for hold in holds[: min(count // 2, 9)])
    queries = [
        "from 20 to 200 by 20 : {Hold0, Hold1}",
        f"when {goal} : {{steps}}",
        "at steady-state by BM : {Hold0, Hold1}",
    ]
    return whole("Churn", [block("attack nodes", holds), behaviour(["s"], moves)], queries)


def follower(nodes: int) -> str:
    """A random tree of about so many nodes, and the attacker who follows it."""
    tree = trees.generate(2 * nodes // 3)
    root = list(tree.gates)[-1]
    queries = [f"from {nodes} to {nodes} by 1 : {{{root}}}", f"when has({root}) : {{steps}}"]
    return whole("Follower", tree.blocks(), queries)


def layers(count: int) -> str:
    """Each layer has 25 unlikely ways through, and passing it may raise an alarm that guards the last."""
    ways = [[f"W{layer}_{way}" for way in range(25)] for layer in range(count)]
    gates = [f"L{layer}" for layer in range(count)]
    edges = [f"{gate} -> {{{', '.join(own)}}}" for gate, own in zip(gates, ways)]
    edges += [f"{way} -> {{{gate}}}" for gate, own in zip(gates, ways[1:]) for way in own]
    steps = [way for own in ways for way in own]
    blocks = [
        block("parameters", ["Pass = 0.001"]),
        block("attack nodes", gates + steps),
        block("countermeasure nodes", [f"Alarm = {{{', '.join(gates[:-1])}}}"]),
        block("attack diagram", [*edges, f"{gates[-1]} -> {{Alarm}}"]),
        block("success probabilities", (f"{step} = Pass" for step in steps)),
        block("attack detection rates", (f"{gate} = 0.2" for gate in gates[:-1])),
        block("defense effectiveness", ["Alarm(ALL, ALL) = 0.9"]),
    ]
    return whole("Layers", blocks, [f"when has({gates[-1]})"])


SHAPES: dict[str, Callable[[int], str]] = {
    shape.__name__: shape for shape in [network, maze, churn, follower, layers]
}

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in SHAPES:
        sys.exit(__doc__)
    print(SHAPES[sys.argv[1]](int(sys.argv[2])), end="")
