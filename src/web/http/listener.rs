//! Accepts connections, limits their number and idle time, and lets them finish on shutdown.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use axum::http::header::CONNECTION;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::pipeline::{Pipeline, REQUEST_TIMEOUT};

pub const MAX_CONNECTIONS: usize = 4096;
/// Room for a JWT with as many scopes as the limits allow.
const MAX_HEADER_BYTES: usize = 256 * 1024;
/// Limits the wait for a request's headers, and for an idle connection's next request.
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);
/// How long idle connections stay open on shutdown. A proxy with a shorter keep-alive timeout never
/// sends a request into a connection that is closing.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(3);

/// Serves until `stopping` turns true and the requests under way are answered.
pub async fn serve(listener: TcpListener, pipeline: Pipeline, stopping: watch::Receiver<bool>) {
    let pipeline = Arc::new(pipeline);
    let serve_stream = |stream| serve_connection(stream, Arc::clone(&pipeline), stopping.clone());
    let mut connections = JoinSet::new();
    let mut stop = stopping.clone();
    loop {
        tokio::select! {
            _ = stop.changed() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < MAX_CONNECTIONS => match accepted {
                Ok((stream, _)) => {
                    connections.spawn(serve_stream(stream));
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(50)).await;
                }
            },
        }
    }

    // Serve the connections in the kernel's backlog too: closing the listener would reset them.
    if let Ok(listener) = listener.into_std() {
        let backlog = listener.incoming().map_while(Result::ok);
        for stream in backlog.take(MAX_CONNECTIONS) {
            if stream.set_nonblocking(true).is_ok()
                && let Ok(stream) = TcpStream::from_std(stream)
            {
                connections.spawn(serve_stream(stream));
            }
        }
    }
    timeout(SHUTDOWN_GRACE + REQUEST_TIMEOUT, connections.join_all())
        .await
        .ok();
}

async fn serve_connection(
    stream: TcpStream,
    pipeline: Arc<Pipeline>,
    stopping: watch::Receiver<bool>,
) {
    let Ok(peer) = stream.peer_addr() else { return };
    stream.set_nodelay(true).ok();
    let service = service_fn(|request: hyper::Request<Incoming>| async {
        let mut response = pipeline
            .handle(request.map(axum::body::Body::new), peer.ip())
            .await;
        if *stopping.borrow() {
            response
                .headers_mut()
                .insert(CONNECTION, HeaderValue::from_static("close"));
        }
        Ok::<_, Infallible>(response)
    });

    let mut builder = http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .max_buf_size(MAX_HEADER_BYTES);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));

    let mut stop = stopping.clone();
    let grace_elapsed = async {
        stop.changed().await.ok();
        sleep(SHUTDOWN_GRACE).await;
    };
    tokio::select! {
        _ = &mut connection => {}
        () = grace_elapsed => {
            connection.as_mut().graceful_shutdown();
            connection.await.ok();
        }
    }
}
