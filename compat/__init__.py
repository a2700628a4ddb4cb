"""Checks that the working tree is compatible with every release. Run it with .ci/compat.

`trees` builds the releases and the working tree, `scratch` runs their binaries, and each module
in `parts` checks one kind of promise. `generator` writes the Rust programs in `programs`.
"""
