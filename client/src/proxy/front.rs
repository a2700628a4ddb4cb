//! The side of the proxy that clients connect to.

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

use super::{Link, relay};

const KEEPALIVE: Duration = Duration::from_mins(1);

/// Returns only on failure.
pub(super) async fn serve(port: Port, link: Arc<Link>) -> io::Result<()> {
    let listener = match port.into_socket() {
        Socket::Carrier(carrier) => return relay::serve_clients(link, carrier, None).await,
        Socket::Tcp(listener) => listener,
    };
    let relays = Arc::default();
    let service = PacketServiceServer::new(Carry { link, relays: Arc::downgrade(&relays) });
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

struct Carry {
    link: Arc<Link>,
    /// Open HTTP/2 connections outlive the proxy and keep this service, but must not keep its work.
    relays: Weak<Mutex<JoinSet<io::Result<()>>>>,
}

#[tonic::async_trait]
impl PacketService for Carry {
    async fn carry(
        &self,
        call: Request<Streaming<CarryRequest>>,
    ) -> Result<Response<BoxStream<CarryResponse>>, Status> {
        let relays = self.relays.upgrade().ok_or_else(|| Status::unavailable("it is stopping"))?;
        let mut relays = relays.lock().unwrap_or_else(PoisonError::into_inner);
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
