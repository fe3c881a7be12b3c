"""Times Storm on one property of a PRISM file, and prints the value and seconds as JSON.

usage: time_storm.py MODEL.pm PROPERTY      (needs stormpy; compare.py installs it)
"""

import json
import sys
import time

import stormpy  # type: ignore[import-untyped,import-not-found,unused-ignore]


def main(path: str, formula: str) -> None:
    start = time.perf_counter()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    model = stormpy.build_model(program)
    result = stormpy.model_checking(model, stormpy.parse_property(formula))
    value = result.get_value(model.initial_states[0])
    seconds = time.perf_counter() - start
    print(json.dumps({"value": value, "seconds": seconds, "states": model.nr_states}))


if __name__ == "__main__":
    main(*sys.argv[1:])
