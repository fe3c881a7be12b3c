"""Times Storm on one property of a PRISM or DRN file, and prints the value and seconds as JSON.

usage: time_storm.py MODEL PROPERTY      (needs stormpy; compare.py installs it)
"""

import json
import sys
import time

import stormpy  # type: ignore[import-untyped,import-not-found,unused-ignore]


def main(path: str, formula: str) -> None:
    start = time.perf_counter()
    if path.endswith(".drn"):
        model = stormpy.build_model_from_drn(path)
    else:
        model = stormpy.build_model(stormpy.parse_prism_program(path, prism_compatibility=True))
    result = stormpy.model_checking(model, stormpy.parse_property(formula))
    value = result.get_value(model.initial_states[0])
    seconds = time.perf_counter() - start
    print(json.dumps({"value": value, "seconds": seconds, "states": model.nr_states}))


if __name__ == "__main__":
    main(*sys.argv[1:])
