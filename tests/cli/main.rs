//! The binary as users run it: real processes, files and loopback sockets.
#![cfg(test)]

mod api;
mod bad_input;
mod demo;
mod files;
mod harness;
mod links;
mod proxy;
