//! What every call passes: its credentials and the limits are checked, and its end is counted.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use hyper::body::Incoming;
use mendlink_net::bearer_token;
use mendlink_net::grpc::MAX_CARRY_LEN;
use prost::Message;
use prost_types::FileDescriptorSet;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::body::Body;
use tonic::metadata::MetadataMap;
use tonic::service::Routes;
use tonic::{Code, Status};
use tower::ServiceExt;

use super::activity::{self, Activity, Busy};
use super::bodies;
use super::connection::Caller;
use crate::context::Context;
use crate::metrics::Presence;
use crate::problem::{Problem, Reason};
use crate::{Config, Setting, Token};

#[derive(Debug)]
pub(super) struct Gate {
    context: Arc<Context>,
    routes: Routes,
    methods: HashSet<Arc<str>>,
    places: Arc<Semaphore>,
    /// Apart, so that a busy server is not taken for a dead one.
    health_places: Arc<Semaphore>,
}

/// What a call can reach, which decides what it must show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reach {
    Health,
    /// The folder, but through packets that prove the key if there is one.
    Link,
    /// Only what the caller brings.
    Nothing,
    /// The folder. Any call that is not known to be otherwise counts as this.
    Folder,
}

impl Reach {
    fn of(method: &str) -> Self {
        match method.split_once('/').unwrap_or_default() {
            ("grpc.health.v1.Health", _) => Self::Health,
            ("mendlink.v1.PacketService", "Carry") => Self::Link,
            ("mendlink.v1.PacketService" | "mendlink.v1.CodecService", _) => Self::Nothing,
            (service, _) if service.starts_with("grpc.reflection.") => Self::Nothing,
            _ => Self::Folder,
        }
    }

    fn check(self, config: &Config, shown: Option<&Token>) -> Result<(), Problem> {
        let token_setting = config.name(Setting::Token);
        match (self, &config.key, &config.token) {
            (Self::Health, ..) | (Self::Link, Some(_), _) => Ok(()),
            (Self::Folder, Some(_), None) => Err(Reason::KEY_REQUIRED.because(format_args!(
                "this call cannot prove the server's key, so it needs a token: start the server with \
                 {token_setting} too, and send that token"
            ))),
            (.., Some(token)) if shown != Some(token) => Err(Reason::BAD_TOKEN.because(format_args!(
                "the token is missing or wrong: send the server's as `authorization: Bearer TOKEN`, \
                 or give it with {token_setting}"
            ))),
            _ => Ok(()),
        }
    }
}

/// A call, from its first header to its status.
#[derive(Debug)]
pub(super) struct Call {
    context: Arc<Context>,
    method: Arc<str>,
    began: Instant,
    pub(super) code: Code,
    place: Option<OwnedSemaphorePermit>,
    _marks: (Presence, Busy),
}

impl Drop for Call {
    fn drop(&mut self) {
        let (method, code, time) = (&*self.method, self.code, self.began.elapsed());
        self.context.metrics.count_call(method, code, time);
        tracing::debug!(method, ?code, ?time, "call");
    }
}

impl Gate {
    pub(super) fn new(context: Arc<Context>, routes: Routes) -> Self {
        let places = || Arc::new(Semaphore::new(context.config.limits.calls));
        Self { routes, methods: methods(), places: places(), health_places: places(), context }
    }

    pub(super) async fn pass(
        &self,
        request: http::Request<Incoming>,
        caller: &Caller,
    ) -> http::Response<Body> {
        let waiting = [caller.waiting.clone(), activity::CALL.get()];
        let _waiting = waiting.each_ref().map(Activity::begin);
        let (mut head, body) = request.into_parts();
        let method = head.uri.path().strip_prefix('/').unwrap_or_default();
        let reach = Reach::of(method);
        let is_endless = method.contains("/Watch") || method.starts_with("grpc.reflection.");
        let mut call = Call {
            context: self.context.clone(),
            method: self.methods.get(method).cloned().unwrap_or_else(|| "other".into()),
            began: Instant::now(),
            code: Code::Cancelled,
            place: None,
            _marks: (Presence::new(&self.context.metrics.open_calls), caller.calls.begin()),
        };
        let metadata = MetadataMap::from_headers(std::mem::take(&mut head.headers));
        let shown = bearer_token(&metadata);
        head.headers = metadata.into_headers();

        let response = match self.admit(reach, shown.as_ref(), caller) {
            Err(problem) => Status::from(problem).into_http(),
            Ok(place) => {
                call.place = Some(place);
                head.extensions.insert(caller.address);
                let request = http::Request::from_parts(head, self.bounded(body, reach));
                let Ok(response) = self.routes.clone().oneshot(request).await;
                response
            }
        };
        let draining = is_endless.then(|| self.context.draining.clone());
        bodies::followed(response, call, waiting, draining)
    }

    fn admit(
        &self,
        reach: Reach,
        shown: Option<&Token>,
        caller: &Caller,
    ) -> Result<OwnedSemaphorePermit, Problem> {
        let config = &self.context.config;
        reach.check(config, shown)?;
        let full = |reason: Reason, count, what, setting| {
            let remedy = format!("try again later, or raise the server's {}", config.name(setting));
            reason.because(format_args!("{count} {what} are open: {remedy}"))
        };
        let places = match reach {
            Reach::Health => &self.health_places,
            _ if caller.is_surplus => {
                return Err(full(
                    Reason::TOO_MANY_CONNECTIONS,
                    config.limits.connections,
                    "connections",
                    Setting::MaxConnections,
                ));
            }
            _ => &self.places,
        };
        let place = places.clone().try_acquire_owned();
        place.map_err(|_| {
            full(Reason::TOO_MANY_CALLS, config.limits.calls, "calls", Setting::MaxCalls)
        })
    }

    fn bounded(&self, body: Incoming, reach: Reach) -> Body {
        let limits = &self.context.config.limits;
        let names = self.context.config.setting_name;
        match reach {
            // A link has a timeout of its own, which its client chooses.
            Reach::Link => bodies::bounded(body, MAX_CARRY_LEN, None, names),
            // Anyone may call this, and all that it takes is a name.
            Reach::Health => bodies::bounded(body, 1024, Some(limits.idle_time), names),
            _ => bodies::bounded(body, limits.message_size, Some(limits.idle_time), names),
        }
    }
}

/// Every method as `package.Service/Method`. A caller must not get to choose a metric's label.
fn methods() -> HashSet<Arc<str>> {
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
