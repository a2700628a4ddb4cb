//! The side of the proxy that clients connect to: a UDP socket, or a gRPC server that has only the
//! `Carry` call. Either way, the clients' packets go on to `relay.rs`.

use std::io;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use futures_util::stream;
use mendlink_net::{Port, Socket, TcpListener, accept_carry_call, bearer_token, grpc};
use mendlink_proto::v1::packet_service_server::{PacketService, PacketServiceServer};
use mendlink_proto::v1::{CarryRequest, CarryResponse};
use tokio::task::JoinSet;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status, Streaming};

use super::link::Link;
use super::relay;

/// Both the time between HTTP/2 pings, and the time that a client has to answer one.
const KEEPALIVE: Duration = Duration::from_mins(1);

/// Relays for the clients of `port`. Returns only on failure.
pub(super) async fn serve(port: Port, link: Arc<Link>) -> io::Result<()> {
    let listener = match port.into_socket() {
        Socket::Carrier(carrier) => return relay::serve_clients(link, carrier, None).await,
        Socket::Tcp(listener) => listener,
    };
    let relays = Arc::default();
    let service = PacketServiceServer::new(CarryService { link, relays: Arc::downgrade(&relays) });
    let accept =
        async |listener: TcpListener| Some((io::Result::Ok(listener.accept().await.0), listener));
    tonic::transport::Server::builder()
        .initial_stream_window_size(grpc::STREAM_WINDOW)
        .initial_connection_window_size(grpc::CONNECTION_WINDOW)
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(KEEPALIVE))
        .serve_with_incoming(
            service.max_decoding_message_size(grpc::MAX_CARRY_LEN),
            stream::unfold(listener, accept),
        )
        .await
        .map_err(|error| grpc::root_cause(&error))
}

struct CarryService {
    link: Arc<Link>,
    /// One task for each open call. HTTP/2 connections can outlive the proxy and keep this service
    /// alive, so the reference is weak: the tasks must end when [`serve`] is dropped.
    relays: Weak<Mutex<JoinSet<io::Result<()>>>>,
}

#[tonic::async_trait]
impl PacketService for CarryService {
    async fn carry(
        &self,
        call: Request<Streaming<CarryRequest>>,
    ) -> Result<Response<BoxStream<CarryResponse>>, Status> {
        let relays = self.relays.upgrade().ok_or_else(|| Status::unavailable("it is stopping"))?;
        let mut relays = relays.lock().unwrap_or_else(PoisonError::into_inner);
        // Tasks that have finished must not count towards the limit.
        while relays.try_join_next().is_some() {}
        if relays.len() >= relay::MAX_CLIENTS {
            return Err(Status::resource_exhausted("the proxy is full: try again later"));
        }
        let client = call.remote_addr().unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into());
        let token = bearer_token(call.metadata());
        let (carrier, responses) = accept_carry_call(client, call.into_inner());
        relays.spawn(relay::serve_clients(self.link.clone(), carrier, token));
        Ok(Response::new(responses))
    }
}
