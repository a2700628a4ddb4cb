//! Builds codes from specs, which are strings such as `rs:255,223`.
//!
//! `catalogue` maps each family's name to a builder function, and has the public entry points.
//! `parser` and `arguments` have what the builders share. The builders, in the other files, check
//! their arguments, and suggest the nearest valid spec if those describe no code. To add a family,
//! write a builder, list it in `catalogue`, and describe it in `code/specs.md`.

mod algebraic;
mod arguments;
mod catalogue;
mod composite;
mod matrices;
mod named;
mod parser;
#[cfg(test)]
mod tests;
