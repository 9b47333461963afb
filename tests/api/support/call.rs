//! One HTTP call, and what can be said of its reply.

use std::net::SocketAddr;
use std::pin::Pin;

use reqwest::header::HeaderMap;
use serde_json::Value;

pub struct Call(reqwest::RequestBuilder);

impl Call {
    pub fn new(http: &reqwest::Client, server: SocketAddr, route: &str) -> Self {
        let (method, path) = route.split_once(' ').unwrap();
        Self(http.request(method.parse().unwrap(), format!("http://{server}{path}")))
    }

    pub fn header(self, name: &str, value: &str) -> Self {
        Self(self.0.header(name, value.as_bytes()))
    }

    pub fn bearer(self, token: &str) -> Self {
        Self(self.0.bearer_auth(token))
    }

    pub fn basic(self, id: &str, secret: &str) -> Self {
        Self(self.0.basic_auth(id, Some(secret)))
    }

    pub fn api_key(self, key: &str) -> Self {
        self.header("API-key", key)
    }

    pub fn json(self, body: Value) -> Self {
        Self(self.0.json(&body))
    }

    pub fn body(self, body: impl Into<reqwest::Body>) -> Self {
        Self(self.0.body(body))
    }

    /// As much of the body as arrives, and whether that is all of it.
    pub async fn download(self) -> (String, bool) {
        let (mut response, mut body) = (self.0.send().await.unwrap(), Vec::new());
        loop {
            match response.chunk().await {
                Ok(Some(chunk)) => body.extend(chunk),
                end => return (String::from_utf8(body).unwrap(), end.is_ok()),
            }
        }
    }

    pub fn form(self, fields: &[(&str, &str)]) -> Self {
        let body = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields)
            .finish();
        self.header("Content-Type", "application/x-www-form-urlencoded")
            .body(body)
    }
}

impl IntoFuture for Call {
    type Output = Reply;
    type IntoFuture = Pin<Box<dyn Future<Output = Reply>>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async {
            let (http, request) = self.0.build_split();
            let request = request.unwrap();
            let (method, url) = (request.method().clone(), request.url().clone());
            let response = http.execute(request).await.unwrap();
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            let text = response.text().await.unwrap();
            let reply = Reply {
                status,
                headers,
                json: serde_json::from_str(&text).unwrap_or_default(),
                text,
            };
            super::listed_refusals::assert_reason_is_listed(&method, url.path(), &reply);
            reply
        })
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub json: Value,
    pub text: String,
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// Asserts the status, and returns the envelope's `data`.
    #[track_caller]
    pub fn data(self, status: u16) -> Value {
        self.is(status).json["data"].take()
    }

    /// Asserts the number of entries in all pages, and returns this page's.
    #[track_caller]
    pub fn entries(self, total: u64) -> Value {
        assert_eq!(self.json["paging"]["total_entries"], total, "{}", self.text);
        self.data(200)
    }

    #[track_caller]
    pub fn refused(self, status: u16, message: &str) -> Self {
        assert_eq!(self.json["meta"]["code"], status, "{}", self.text);
        assert!(self.json["error"]["reason"].is_string() && self.json["error"]["hint"].is_string());
        self.is(status).with("message", message)
    }

    /// Asserts a field of `error`.
    #[track_caller]
    pub fn with(self, field: &str, value: &str) -> Self {
        assert_eq!(self.json["error"][field], value, "{}", self.text);
        self
    }

    #[track_caller]
    pub fn hints(self, part: &str) -> Self {
        assert!(
            self.json["error"]["hint"].text().contains(part),
            "{}",
            self.text
        );
        self
    }

    /// Asserts a 422 on exactly these fields.
    #[track_caller]
    pub fn invalid(self, fields: &[&str]) -> Self {
        let this = self.is(422);
        let entries = this.json["error"]["invalid"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| one["entry"].text());
        assert_eq!(
            entries.collect::<Vec<_>>(),
            fields
                .iter()
                .map(|field| format!("$.{field}"))
                .collect::<Vec<_>>()
        );
        this
    }

    /// Asserts that exactly these fields are reported as ignored: in the header, and in the
    /// envelope if there is one.
    #[track_caller]
    pub fn ignored(self, fields: &[&str]) -> Self {
        assert_eq!(
            self.header("x-ignored-fields"),
            fields.join(", "),
            "{}",
            self.text
        );
        if let Some(meta) = self.json.get("meta") {
            assert_eq!(
                meta.get("ignored"),
                (!fields.is_empty()).then(|| fields.into()).as_ref()
            );
        }
        self
    }

    #[track_caller]
    pub fn says(self, part: &str) -> Self {
        assert!(self.text.contains(part), "no {part:?} in {}", self.text);
        self
    }

    /// Where the page's link with this text leads.
    pub fn link(&self, text: &str) -> String {
        let before = self.text.split_once(&format!("\">{text}</a>")).unwrap().0;
        before.rsplit('"').next().unwrap().replace("&#38;", "&")
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }
}

pub trait Text {
    fn text(&self) -> String;
}

impl Text for Value {
    #[track_caller]
    fn text(&self) -> String {
        self.as_str()
            .unwrap_or_else(|| panic!("not a string: {self}"))
            .to_owned()
    }
}
