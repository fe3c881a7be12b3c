#!/usr/bin/env python3
"""Prints the chain of campaign.py in the PRISM language, for timing PRISM and Storm on the same work.

usage: campaign_prism.py N [ctmc] > campaign.pm
`ctmc` prints the weights as rates, one command each. The state graph is the same and the
checkers build it faster, so it is the fair peer for state-space generation.
"""

import sys


def campaign(n: int, ctmc: bool) -> str:
    variables, branches = ["goal : bool;"], []
    for i in range(1, n + 1):
        rate = 1 + i % 3
        variables += [
            f"{name}{i} : bool;" for name in ("site", "scan", "exploit", "ordered", "alarm")
        ]
        branches += [
            (f"!scan{i}", rate * 0.25, f"(scan{i}'=true)&(alarm{i}'=true)"),
            (f"!scan{i}", rate * 0.75, f"(scan{i}'=true)"),
            (f"!scan{i}", 0.5, f"(alarm{i}'=true)"),
            (f"!scan{i}", 1.5, "true"),
            (f"!exploit{i}", 1, f"(exploit{i}'=true)&(ordered{i}'=scan{i})"),
            (f"!exploit{i}", rate, "true"),
            (f"ordered{i}&!site{i}", f"(alarm{i}?0.5:2)", f"(site{i}'=true)"),
            (f"ordered{i}&!site{i}", 1, "true"),
        ]
    taken = "+".join(f"(site{i}?1:0)" for i in range(1, n + 1))
    branches.append((f"!goal&{taken}>={(n + 1) // 2}", 1, "(goal'=true)"))
    if ctmc:
        head, commands = (
            ["ctmc"],
            [f"[] {guard} -> {weight} : {update};" for guard, weight, update in branches],
        )
    else:
        weights = [f"({guard}?{weight}:0)" for guard, weight, _ in branches]
        head = ["dtmc", f"formula total = {'+'.join(weights)};"]
        choices = " + ".join(
            f"{weight}/total : {branch[2]}" for weight, branch in zip(weights, branches)
        )
        commands = [f"[] total>0 -> {choices};", "[] total=0 -> true;"]
    return "\n".join(
        [*head, "module campaign", *variables, *commands, "endmodule", 'label "Goal" = goal;', ""]
    )


if __name__ == "__main__":
    print(campaign(int(sys.argv[1]), sys.argv[2:] == ["ctmc"]), end="")
