//! End-to-end tests, which run the binary as users do: with real processes, files and loopback
//! sockets. The module `harness` has the helpers that they share.
#![cfg(test)]

mod addresses;
mod api;
mod arrivals;
mod bad_input;
mod codes;
mod demo;
mod differences;
mod disks;
mod excludes;
mod files;
mod folders;
mod golden;
mod habits;
mod harness;
mod links;
mod mirror;
mod one_way;
mod output;
mod packing;
mod peers;
mod pipes;
mod ports;
mod protect;
mod proxy;
mod reconnecting;
mod remove_source;
mod resume;
mod sending_less_peers;
mod serial;
mod simulate;
mod storage;
mod surveys;
mod tunnels;
mod watch;
