"""Runs the cases of the chosen parts against each release, and reports every one that fails."""

import argparse
import sys
import time
import traceback

from compat import trees
from compat.failure import Failure
from compat.parts import api, flags, interop, json_keys, monitoring, protos, stored
from compat.scratch import Case, Scratch

PARTS = {
    "protos": protos.cases,
    "api": api.cases,
    "flags": flags.cases,
    "json": json_keys.cases,
    "monitoring": monitoring.cases,
    "stored": stored.cases,
    "interop": interop.cases,
}


def passes(part: str, case: Case) -> bool:
    """Runs a case in a scratch folder of its own, and prints the outcome."""
    began = time.monotonic()
    with Scratch() as scratch:
        try:
            case.run(scratch)
        except Exception as error:  # noqa: BLE001 (the other cases must still run)
            reason = str(error) if isinstance(error, Failure) else traceback.format_exc()
            print(f"FAILED {part}: {case.title}\n{reason}\n{scratch.logs()}", flush=True)
            return False
    print(f"ok     {part}: {case.title} ({time.monotonic() - began:.1f} s)", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(prog=".ci/compat")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}: choose from {', '.join(PARTS)}")

    today = trees.working_tree()
    outcomes: list[bool] = []
    for release in trees.releases():
        print(f"-- against release {release.name}", flush=True)
        for part in parts:
            outcomes += [passes(part, case) for case in PARTS[part](release, today)]
    if not all(outcomes):
        sys.exit(f"-- {outcomes.count(False)} of {len(outcomes)} compatibility cases FAILED")
    print(f"-- all {len(outcomes)} compatibility cases passed")


main()
