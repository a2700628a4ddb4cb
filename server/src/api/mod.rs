//! The gRPC API. A call passes [`connection`] and [`gate`] on its way to one of the services.

mod activity;
mod bodies;
mod codec;
mod connection;
mod deliver;
mod fields;
mod file;
mod gate;
mod packet;
mod replies;
mod stream;
mod transfer;
mod upload;

use std::sync::Arc;

use mendlink_proto::v1::codec_service_server::{self, CodecServiceServer};
use mendlink_proto::v1::file_service_server::{self, FileServiceServer};
use mendlink_proto::v1::packet_service_server::{self, PacketServiceServer};
use mendlink_proto::v1::transfer_service_server::{self, TransferServiceServer};
use tokio::sync::Semaphore;
use tonic::service::Routes;
use tonic::{Request, Response, Status};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use self::gate::Gate;
use crate::Config;
use crate::context::Context;
use crate::problem::Problem;
use crate::transfers::Transfers;

/// What a health check may ask about. The first is the whole server.
const SERVICES: [&str; 5] = [
    "",
    codec_service_server::SERVICE_NAME,
    file_service_server::SERVICE_NAME,
    packet_service_server::SERVICE_NAME,
    transfer_service_server::SERVICE_NAME,
];

type Answer<T> = Result<Response<T>, Status>;

#[derive(Debug)]
pub(crate) struct Api {
    context: Arc<Context>,
    gate: Gate,
    health: HealthReporter,
    connection_places: Arc<Semaphore>,
}

impl Api {
    pub(crate) async fn new(context: Arc<Context>, transfers: Arc<Transfers>) -> Arc<Self> {
        const VALID: &str = "the build checked the descriptors";
        // The gate enforces the limit, so as to name it.
        const ANY: usize = usize::MAX;
        let (health, health_service) = tonic_health::server::health_reporter();
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(mendlink_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let codec = CodecServiceServer::new(codec::Service(context.clone()));
        let file = FileServiceServer::new(file::Service(context.clone()));
        let packet = PacketServiceServer::new(packet::Service(context.clone()));
        let routes = Routes::new(health_service)
            .add_service(reflection().build_v1().expect(VALID))
            .add_service(reflection().build_v1alpha().expect(VALID))
            .add_service(codec.max_decoding_message_size(ANY))
            .add_service(file.max_decoding_message_size(ANY))
            .add_service(packet.max_decoding_message_size(ANY))
            .add_service(
                TransferServiceServer::new(transfer::Service(transfers))
                    .max_decoding_message_size(ANY),
            );
        let connection_places = Arc::new(Semaphore::new(context.config.limits.connections));
        let gate = Gate::new(context.clone(), routes.prepare());
        let api = Self { context, gate, health, connection_places };
        api.report(ServingStatus::Serving).await;
        Arc::new(api)
    }

    pub(crate) async fn report_stopping(&self) {
        self.report(ServingStatus::NotServing).await;
    }

    async fn report(&self, status: ServingStatus) {
        for service in SERVICES {
            self.health.set_service_status(service, status).await;
        }
    }
}

/// Answers a call that is all computation.
async fn answer_by_coding<In: Send + 'static, Out: Send + 'static>(
    context: &Arc<Context>,
    call: Request<In>,
    work: fn(&In, &Config) -> Result<Out, Problem>,
) -> Answer<Out> {
    let request = call.into_inner();
    let shared = context.clone();
    Ok(Response::new(context.coders.run(move || work(&request, &shared.config)).await?))
}
