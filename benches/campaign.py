#!/usr/bin/env python3
"""Prints the scalable benchmark model: an attacker must take half of N sites.

usage: campaign.py N > campaign.bbt
N sites give 4N+1 nodes, 6N+1 transitions and a little over 12^N reachable states, which
merge into 9^N.
"""

import sys


def campaign(n: int) -> str:
    def each(template: str, separator: str = "\n    ") -> str:
        return separator.join(template.format(i=i, rate=1 + i % 3) for i in range(1, n + 1))

    attempts = each(
        "work -(succ(Scan{i}), {rate})-> work, work -(fail(Scan{i}), 2)-> work,\n        "
        "work -(succ(Exploit{i}), 1)-> work, work -(fail(Exploit{i}), {rate})-> work,\n        "
        "work -(succ(Site{i}), 2)-> work, work -(fail(Site{i}), 1, allowed(Site{i}))-> work,",
        "\n        ",
    )
    return f"""begin model Campaign
  begin attack nodes
    Goal
    {each("Site{i} Scan{i} Exploit{i}")}
  end attack nodes
  begin countermeasure nodes
    {each("Alarm{i} = {{Scan{i}}}")}
  end countermeasure nodes
  begin attack diagram
    Goal -K{(n + 1) // 2}-> {{{each("Site{i}", ", ")}}}
    {each("Site{i} -OAND-> [Scan{i}, Exploit{i}]  Site{i} -> {{Alarm{i}}}")}
  end attack diagram
  begin defense effectiveness
    {each("Alarm{i}(ALL, Site{i}) = 0.75")}
  end defense effectiveness
  begin attack detection rates
    {each("Scan{i} = 0.25", ", ")}
  end attack detection rates
  begin attacker behaviour
    begin attack
      attacker = Crew
      states = work
      transitions =
        {attempts}
        work -(succ(Goal), 1)-> work
    end attack
  end attacker behaviour
  begin init
    Crew
  end init
  begin analysis
    query = eval from {n} to {10 * n} by {n} : {{Goal, Site1, Alarm1}}
    default delta = 0.01 alpha = 0.05
  end analysis
  begin analysis
    query = eval when has(Goal) : {{steps[delta = 1]}}
  end analysis
end model
"""


if __name__ == "__main__":
    print(campaign(int(sys.argv[1])), end="")
