"""Random attack trees with shared steps, as risq's models and as SCRAM's Open-PSA files."""

import random
from dataclasses import dataclass


@dataclass(frozen=True)
class Tree:
    chances: dict[str, float]
    # Each gate has "and" or "or", and its children. The last is the root.
    gates: dict[str, tuple[str, list[str]]]

    def model(self) -> str:
        return f"begin model Tree\n{''.join(self.blocks())}end model\n"

    def blocks(self) -> list[str]:
        edges = (f"{n} -{k.upper()}-> {{{', '.join(c)}}}" for n, (k, c) in self.gates.items())
        blocks = {
            "attack nodes": " ".join([*self.gates, *self.chances]),
            "attack diagram": "\n".join(edges),
            "success probabilities": " ".join(f"{n} = {p}" for n, p in self.chances.items()),
        }
        return [f"begin {title}\n{text}\nend {title}\n" for title, text in blocks.items()]

    def open_psa(self) -> str:
        parts = []
        for name, (kind, children) in self.gates.items():
            inputs = "".join(f'<event name="{child}"/>' for child in children)
            parts.append(f'<define-gate name="{name}"><{kind}>{inputs}</{kind}></define-gate>')
        for name, chance in self.chances.items():
            value = f'<float value="{chance}"/>'
            parts.append(f'<define-basic-event name="{name}">{value}</define-basic-event>')
        body = "\n".join(parts)
        return f'<opsa-mef><define-fault-tree name="Tree">\n{body}\n</define-fault-tree></opsa-mef>'


def generate(steps: int) -> Tree:
    """Levels of OR and AND take turns. A third of the lowest gates also use a step nearby."""
    draws = random.Random(steps)
    chances = {f"S{i}": draws.randint(5, 40) / 100 for i in range(steps)}
    gates: dict[str, tuple[str, list[str]]] = {}
    level, kind = list(chances), "or"
    while len(level) > 1:
        above = []
        for start in range(0, len(level), 3):
            children = level[start : start + 3]
            if children[0] in chances and start >= 30 and draws.random() < 1 / 3:
                children.append(level[start - draws.randint(1, 30)])
            if len(children) > 1:
                gates[f"G{len(gates)}"] = (kind, children)
                children = [f"G{len(gates) - 1}"]
            above += children
        level, kind = above, "and" if kind == "or" else "or"
    return Tree(chances, gates)
