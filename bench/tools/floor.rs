//! The benchmark's floor: axum answering with constant JSON, on the address given as the one
//! argument.

use axum::http::header::CONTENT_TYPE;

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let listener =
        tokio::net::TcpListener::bind(std::env::args().nth(1).unwrap_or_default()).await?;
    let reply = async || ([(CONTENT_TYPE, "application/json")], r#"{"active":true}"#);
    axum::serve(listener, axum::Router::new().fallback(reply)).await
}
