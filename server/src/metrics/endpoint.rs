//! Serves `GET /metrics` over HTTP/1, for Prometheus to scrape.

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

use super::registry::Metrics;

/// The most connections that are served at once. Further ones wait to be accepted.
const MAX_SCRAPES: usize = 64;
const SCRAPE_TIMEOUT: Duration = Duration::from_secs(5);
const OPEN_METRICS_CONTENT_TYPE: &str =
    "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Answers one request on each connection. This never returns: the result type only matches that of
/// the server's other listeners.
pub(crate) async fn serve(metrics: Arc<Metrics>, listener: TcpListener) -> io::Result<()> {
    let mut scrapes = JoinSet::new();
    loop {
        while scrapes.try_join_next().is_some() {}
        if scrapes.len() >= MAX_SCRAPES {
            scrapes.join_next().await;
        }
        let (stream, _) = listener.accept().await;
        let metrics = metrics.clone();
        let service = service_fn(move |request: http::Request<_>| {
            std::future::ready(Ok::<_, Infallible>(respond(&metrics, request.uri().path())))
        });
        let scrape =
            http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(stream), service);
        scrapes.spawn(tokio::time::timeout(SCRAPE_TIMEOUT, scrape));
    }
}

fn respond(metrics: &Metrics, path: &str) -> Response<String> {
    let mut response = Response::new(String::new());
    if path == "/metrics" {
        prometheus_client::encoding::text::encode(response.body_mut(), &metrics.registry)
            .expect("writing to a string cannot fail");
        response
            .headers_mut()
            .insert(CONTENT_TYPE, HeaderValue::from_static(OPEN_METRICS_CONTENT_TYPE));
    } else {
        *response.status_mut() = StatusCode::NOT_FOUND;
        response.body_mut().push_str("The metrics are at /metrics.\n");
    }
    response
}
