//! The standard gRPC health service. It differs from tonic's in one point: as the health protocol
//! asks, `Watch` answers `SERVICE_UNKNOWN` for an unknown service and stays open, instead of failing.

use futures_util::{StreamExt, stream};
use tonic::codegen::BoxStream;
use tonic::{Code, Request, Response};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};
use tonic_health::server::HealthService;

use super::replies::RpcResult;

pub(super) struct Service(pub(super) HealthService);

#[tonic::async_trait]
impl Health for Service {
    type WatchStream = BoxStream<HealthCheckResponse>;

    async fn check(&self, call: Request<HealthCheckRequest>) -> RpcResult<HealthCheckResponse> {
        self.0.check(call).await
    }

    async fn watch(&self, call: Request<HealthCheckRequest>) -> RpcResult<Self::WatchStream> {
        match self.0.watch(call).await {
            Err(status) if status.code() == Code::NotFound => {
                let unknown = HealthCheckResponse { status: ServingStatus::ServiceUnknown.into() };
                Ok(Response::new(stream::iter([Ok(unknown)]).chain(stream::pending()).boxed()))
            }
            known => known.map(|response| response.map(StreamExt::boxed)),
        }
    }
}
