//! Assembles the gRPC services, with the standard health and reflection services, into one router.

use std::sync::Arc;

use mendlink_proto::v1::codec_service_server::{self, CodecServiceServer};
use mendlink_proto::v1::file_service_server::{self, FileServiceServer};
use mendlink_proto::v1::packet_service_server::{self, PacketServiceServer};
use mendlink_proto::v1::transfer_service_server::{self, TransferServiceServer};
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};

use super::{codec, file, health, packet, transfer};
use crate::context::Context;
use crate::transfers::TransferQueue;

/// The service names that a health check may ask about. The empty name stands for the whole server.
const SERVICES: [&str; 5] = [
    "",
    codec_service_server::SERVICE_NAME,
    file_service_server::SERVICE_NAME,
    packet_service_server::SERVICE_NAME,
    transfer_service_server::SERVICE_NAME,
];

/// Turns off tonic's limit on the size of a request. The middleware enforces the limit instead, with
/// an error that names the setting.
const UNLIMITED: usize = usize::MAX;

/// Builds the router, and the handle that sets what its health service reports.
pub(crate) fn routes(context: &Arc<Context>, transfers: Arc<TransferQueue>) -> (Routes, Health) {
    const VALID: &str = "the build checked the descriptors";
    let reporter = HealthReporter::new();
    let health = health::Service(HealthService::from_health_reporter(reporter.clone()));
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(mendlink_proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            // With these, a generic client can show the `google.rpc.ErrorInfo` of a failure.
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    let codec = CodecServiceServer::new(codec::Service(context.clone()));
    let file = FileServiceServer::new(file::Service(context.clone()));
    let packet = PacketServiceServer::new(packet::Service(context.clone()));
    let transfer = TransferServiceServer::new(transfer::Service(transfers));
    let routes = Routes::new(HealthServer::new(health))
        .add_service(reflection().build_v1().expect(VALID))
        .add_service(reflection().build_v1alpha().expect(VALID))
        .add_service(codec.max_decoding_message_size(UNLIMITED))
        .add_service(file.max_decoding_message_size(UNLIMITED))
        .add_service(packet.max_decoding_message_size(UNLIMITED))
        .add_service(transfer.max_decoding_message_size(UNLIMITED));
    (routes.prepare(), Health(reporter))
}

/// Sets the status that health checks report, for all services at once.
#[derive(Debug)]
pub(crate) struct Health(HealthReporter);

impl Health {
    pub(crate) async fn set_serving(&self) {
        self.set(ServingStatus::Serving).await;
    }

    pub(crate) async fn set_not_serving(&self) {
        self.set(ServingStatus::NotServing).await;
    }

    async fn set(&self, status: ServingStatus) {
        for service in SERVICES {
            self.0.set_service_status(service, status).await;
        }
    }
}
