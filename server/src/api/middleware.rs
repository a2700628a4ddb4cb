//! The layer that every gRPC call passes on its way to a service. It checks the call's credentials
//! and the server's limits, and wraps the request and response bodies to follow the call to its
//! end.

use std::collections::HashSet;
use std::sync::Arc;

use http::HeaderMap;
use http_body_util::BodyExt;
use mendlink_net::{Token, bearer_token};
use prost::Message;
use prost_types::FileDescriptorSet;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;
use tonic::body::Body;
use tonic::metadata::MetadataMap;
use tonic::service::Routes;
use tower::ServiceExt;

use super::access::Access;
use super::activity::{self, Activity};
use super::backlog::TrackedBody;
use super::call::{Call, Caller};
use super::message_limit::MessageLimit;
use super::{bodies, gzip};
use crate::api_error::{ApiError, Reason};
use crate::context::Context;
use crate::setting::Setting;

#[derive(Debug)]
pub(super) struct Middleware {
    context: Arc<Context>,
    routes: Routes,
    /// The methods that get a label of their own in the metrics.
    methods: HashSet<Arc<str>>,
    /// One permit for each call that may run at once.
    call_permits: Arc<Semaphore>,
    /// Health checks have their own permits, so that a busy server is not mistaken for a dead one.
    health_permits: Arc<Semaphore>,
}

impl Middleware {
    pub(super) fn new(context: Arc<Context>, routes: Routes) -> Self {
        let permits = || Arc::new(Semaphore::new(context.config.limits.calls));
        Self {
            routes,
            methods: known_methods(),
            call_permits: permits(),
            health_permits: permits(),
            context,
        }
    }

    /// Serves one call: either refuses it, or passes it to its service.
    pub(super) async fn handle(
        &self,
        request: http::Request<TrackedBody>,
        caller: &Caller,
    ) -> http::Response<Body> {
        // Until the response headers are ready, the call waits for the server. Neither the call nor
        // its connection counts as idle meanwhile.
        let waiting = [caller.waiting_for_server.clone(), activity::WAITING_FOR_SERVER.get()];
        let _waiting = waiting.each_ref().map(Activity::begin);
        let (mut head, body) = request.into_parts();
        let method = head.uri.path().strip_prefix('/').unwrap_or_default();
        let access = Access::of(method);
        // These streams may never end by themselves, so a shutdown must not wait for them.
        let is_endless = method.contains("/Watch") || method.starts_with("grpc.reflection.");
        let label = self.methods.get(method).cloned().unwrap_or_else(|| "other".into());
        let mut call = Call::begin(self.context.metrics.clone(), label, caller);
        let metadata = MetadataMap::from_headers(std::mem::take(&mut head.headers));
        let presented = bearer_token(&metadata);
        head.headers = metadata.into_headers();

        let mut response = match self.admit(access, presented.as_ref(), caller) {
            Err(error) => Status::from(error).into_http(),
            Ok(permit) => {
                call.permit = Some(permit);
                head.extensions.insert(caller.address);
                let mut body = self.prepare_body(&mut head.headers, body, access);
                if access == Access::Carry {
                    // A carrier takes any error for the end of its stream, so the service learns
                    // from the record why a message was refused.
                    let record = call.record.clone();
                    head.extensions.insert(record.clone());
                    body = Body::new(body.map_err(move |error| {
                        record.note_request_error(&error);
                        error
                    }));
                }
                let request = http::Request::from_parts(head, body);
                let Ok(response) = self.routes.clone().oneshot(request).await;
                response
            }
        };
        gzip::advertise(response.headers_mut());
        let draining = is_endless.then(|| self.context.draining.clone());
        bodies::track_response(response, call, waiting, draining)
    }

    /// Checks a call's credentials and the limits on connections and calls. Returns the permit that
    /// the call holds while it runs.
    fn admit(
        &self,
        access: Access,
        presented: Option<&Token>,
        caller: &Caller,
    ) -> Result<OwnedSemaphorePermit, ApiError> {
        let config = &self.context.config;
        access.check(config, presented)?;
        let over_limit = |reason: Reason, count, what, setting| {
            let remedy =
                format!("try again later, or raise the server's {}", config.name_of(setting));
            reason.with_message(format_args!("{count} {what} are open: {remedy}"))
        };
        let permits = match access {
            Access::Health => &self.health_permits,
            _ if caller.is_over_limit => {
                return Err(over_limit(
                    Reason::TOO_MANY_CONNECTIONS,
                    config.limits.connections,
                    "connections",
                    Setting::MaxConnections,
                ));
            }
            _ => &self.call_permits,
        };
        let permit = permits.clone().try_acquire_owned();
        permit.map_err(|_| {
            over_limit(Reason::TOO_MANY_CALLS, config.limits.calls, "calls", Setting::MaxCalls)
        })
    }

    /// Applies the limits on message size and idle time to a request body, and decompresses it.
    fn prepare_body(&self, headers: &mut HeaderMap, body: TrackedBody, access: Access) -> Body {
        let limits = &self.context.config.limits;
        let (limit, idle_time) = match access {
            // The mendlink connection inside the call has its own timeout, which its client chooses.
            Access::Carry => (MessageLimit::Carry, None),
            Access::Health => (MessageLimit::Health, Some(limits.idle_time)),
            Access::Stateless | Access::Store => (MessageLimit::Configured, Some(limits.idle_time)),
        };
        let body = bodies::limit_request(self.context.clone(), body, limit, idle_time);
        gzip::decompress_request(self.context.clone(), headers, body, limit)
    }
}

/// Lists the methods of the API and of the health service, as `package.Service/Method`. Any other
/// path is counted as `other`, so that callers cannot create metric labels at will.
fn known_methods() -> HashSet<Arc<str>> {
    let sets = [mendlink_proto::DESCRIPTORS, tonic_health::pb::FILE_DESCRIPTOR_SET];
    let mut methods = HashSet::new();
    for file in sets.into_iter().flat_map(FileDescriptorSet::decode).flat_map(|set| set.file) {
        for service in &file.service {
            let name = |method: &str| format!("{}.{}/{method}", file.package(), service.name());
            methods.extend(service.method.iter().map(|method| name(method.name()).into()));
        }
    }
    methods
}
