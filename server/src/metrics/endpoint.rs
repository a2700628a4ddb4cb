//! `GET /metrics`, over HTTP/1.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Response, StatusCode};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use mendlink_net::TcpListener;
use tokio::task::JoinSet;

use crate::context::Context;

const MAX_SCRAPES: usize = 64;
const SCRAPE_TIME: Duration = Duration::from_secs(5);
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Never returns.
pub(crate) async fn serve(context: Arc<Context>, listener: TcpListener) -> io::Result<()> {
    let mut scrapes = JoinSet::new();
    loop {
        while scrapes.try_join_next().is_some() {}
        if scrapes.len() >= MAX_SCRAPES {
            scrapes.join_next().await;
        }
        let (stream, _) = listener.accept().await;
        let context = context.clone();
        let service = service_fn(move |request: http::Request<_>| {
            std::future::ready(Ok::<_, Infallible>(answer(&context, request.uri().path())))
        });
        let scrape =
            http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(stream), service);
        scrapes.spawn(tokio::time::timeout(SCRAPE_TIME, scrape));
    }
}

fn answer(context: &Context, path: &str) -> Response<String> {
    let mut response = Response::new(String::new());
    if path == "/metrics" {
        prometheus_client::encoding::text::encode(response.body_mut(), &context.metrics.registry)
            .expect("a string takes any text");
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(OPEN_METRICS));
    } else {
        *response.status_mut() = StatusCode::NOT_FOUND;
        response.body_mut().push_str("The metrics are at /metrics.\n");
    }
    response
}
