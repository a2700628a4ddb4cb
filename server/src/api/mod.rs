//! The `mendlink.v1` gRPC API.
//!
//! [`connection`] accepts HTTP/2 connections. Each call on them passes the [`middleware`], which
//! checks its credentials and the server's limits. [`mod@routes`] then leads it to one of the
//! services: [`codec`], [`mod@file`], [`packet`] or [`transfer`].

mod access;
mod activity;
mod backlog;
mod bodies;
mod call;
mod codec;
mod connection;
mod deliver;
mod fields;
mod file;
mod gzip;
mod health;
mod keepalive;
mod lingering;
mod message_limit;
mod middleware;
mod monitored;
mod packet;
mod replies;
mod routes;
mod transfer;
mod upload;

pub(crate) use connection::GrpcServer;
pub(crate) use routes::routes;
