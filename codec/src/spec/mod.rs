//! Codes from their specs.

mod algebraic;
mod arguments;
mod catalogue;
mod composite;
mod matrices;
mod named;
mod reader;
#[cfg(test)]
mod tests;
