//! The gRPC carrier, which sends packets inside a bidirectional `PacketService.Carry` stream.
//!
//! Each message of the stream holds one batch. The packets are the same as on UDP.

use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use mendlink_proto::v1::packet_service_client::PacketServiceClient;
use mendlink_proto::v1::{CarryRequest, CarryResponse};
use tokio::sync::{Mutex, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Status, Streaming};

use crate::address::Address;
use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, OnPacket, Route};
use crate::grpc::channel::channel;
use crate::grpc::error::{root_cause, stream_ended};
use crate::grpc::limits::MAX_CARRY_LEN;
use crate::settings::Settings;

/// How many batches may wait for HTTP/2 to take them before sending has to wait.
const SEND_QUEUE_BATCHES: usize = 4;

/// One end of a `Carry` call. Dropping it ends the stream of outgoing messages.
pub(crate) struct GrpcCarrier {
    remote: SocketAddr,
    incoming: Mutex<BoxStream<'static, Result<Vec<Bytes>, Status>>>,
    outgoing: mpsc::Sender<Vec<Bytes>>,
}

/// Makes the server's carrier for a `Carry` call. Also returns the stream to answer the call with,
/// which yields what the carrier sends and ends once the carrier is dropped.
pub fn accept_carry_call(
    client: SocketAddr,
    requests: Streaming<CarryRequest>,
) -> (Arc<dyn Carrier>, BoxStream<'static, Result<CarryResponse, Status>>) {
    let (outgoing, batches) = mpsc::channel(SEND_QUEUE_BATCHES);
    let responses = ReceiverStream::new(batches).map(|packets| Ok(CarryResponse { packets }));
    let incoming = Mutex::new(requests.map_ok(|message| message.packets).boxed());
    (Arc::new(GrpcCarrier { remote: client, incoming, outgoing }), responses.boxed())
}

impl GrpcCarrier {
    /// Starts a `Carry` call to `server`, which is one of the sockets that `address` resolves to.
    pub(crate) async fn connect(
        address: &Address,
        server: SocketAddr,
        settings: &Settings,
    ) -> io::Result<Self> {
        let (outgoing, batches) = mpsc::channel(SEND_QUEUE_BATCHES);
        let mut call =
            Request::new(ReceiverStream::new(batches).map(|packets| CarryRequest { packets }));
        if let Some(token) = &settings.token {
            token.add_to(call.metadata_mut());
        }
        let response = PacketServiceClient::new(channel(address, server, settings).await?)
            .max_decoding_message_size(MAX_CARRY_LEN)
            .carry(call)
            .await
            .map_err(|status| root_cause(&status))?;
        let incoming = Mutex::new(response.into_inner().map_ok(|message| message.packets).boxed());
        Ok(Self { remote: server, incoming, outgoing })
    }
}

#[async_trait]
impl Carrier for GrpcCarrier {
    async fn receive(&self, on_packet: &mut OnPacket<'_>) -> io::Result<()> {
        tokio::task::yield_now().await;
        let message = self.incoming.lock().await.next().await.ok_or_else(stream_ended)?;
        for packet in message.map_err(|status| root_cause(&status))? {
            on_packet(self.remote.into(), &packet);
        }
        Ok(())
    }

    async fn send(&self, _: Route, batch: &PacketBatch) -> io::Result<()> {
        let mut bytes = Bytes::copy_from_slice(&batch.bytes);
        let packets = batch.lens.iter().map(|&len| bytes.split_to(len)).collect();
        self.outgoing.send(packets).await.map_err(|_| stream_ended())
    }

    fn is_stream(&self) -> bool {
        true
    }
}

impl fmt::Debug for GrpcCarrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GrpcCarrier").field("remote", &self.remote).finish_non_exhaustive()
    }
}
