//! `health`: makes the standard gRPC health check, so that a container image needs no other tool
//! for its health probe.

use std::io;

use mendlink_client::{Address, Scheme, Settings};
use mendlink_net::{grpc, resolve};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::failure::Failure;
use crate::remedy::Remedy;
use crate::{args, credentials, output};

pub(super) async fn run(args: args::Health) -> Result<(), Failure> {
    let args::Health { url, tls_ca, timeout } = args;
    if !matches!(url.scheme(), Scheme::Grpc | Scheme::Grpcs) {
        return Err(Failure::usage("health is a gRPC call: give grpc://, or try `mendlink ls`"));
    }
    let mut settings = Settings::default();
    settings.authority = tls_ca.as_deref().map(credentials::authority).transpose()?;
    let cause = match tokio::time::timeout(timeout, check(&url, &settings)).await {
        Ok(Ok(ServingStatus::Serving)) => return output::result("serving"),
        Ok(Ok(_)) => "it is shutting down: try again once it has restarted".into(),
        Ok(Err(error)) if error.raw_os_error().is_none() => error.with_remedy(),
        Ok(Err(error)) => format!("{error}: check the address, and that it runs"),
        Err(_) => format!("no answer in {timeout:?}: check the address, and that it runs"),
    };
    Err(Failure::new(format!("{url} is not serving: {cause}")))
}

/// Makes the health check on the first of the host's IP addresses that accepts a connection.
async fn check(address: &Address, settings: &Settings) -> io::Result<ServingStatus> {
    let mut channel = Err(io::ErrorKind::NotFound.into());
    for server in resolve(address).await? {
        if channel.is_err() {
            channel = grpc::channel(address, server, settings).await;
        }
    }
    let answer = HealthClient::new(channel?).check(HealthCheckRequest::default()).await;
    Ok(answer.map_err(|status| grpc::root_cause(&status))?.get_ref().status())
}
