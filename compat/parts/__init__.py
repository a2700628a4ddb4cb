"""The parts of the check. In each module, `cases(release, today)` lists what to run."""
