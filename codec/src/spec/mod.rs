//! Codes from their specs.

mod algebraic;
mod arguments;
mod catalogue;
mod composite;
mod matrices;
mod named;
mod parser;
#[cfg(test)]
mod tests;
