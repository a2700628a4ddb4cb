"""Writes a Rust program that uses everything that a release exports.

`rustdoc` finds the exported items, `syntax` turns rustdoc's types back into Rust, `functions` and
`items` write the uses of each item, and `program` has the compiler confirm them and joins them.
A construct that the generator does not know raises an exception, so none is left out silently.
"""
