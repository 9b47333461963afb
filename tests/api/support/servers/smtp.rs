//! A small SMTP server. `tests/e2e` uses a real one.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::support::{Settings, World, query_param, until};

pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    pub fn link(&self) -> &str {
        self.text
            .lines()
            .find(|line| line.contains("?token="))
            .unwrap()
    }

    pub fn token(&self) -> String {
        query_param(self.link(), "token").unwrap()
    }
}

#[derive(Clone, Default)]
pub struct MailServer {
    received: Arc<Mutex<Vec<Mail>>>,
    /// A text, and what it answers to a command that has it, in place of "OK".
    refusal: Arc<Mutex<Option<(&'static str, &'static str)>>>,
    time_to_accept: Arc<Mutex<Duration>>,
    url: String,
}

impl MailServer {
    /// A service that sends its mail here.
    pub async fn with_world(settings: Settings<'_>) -> (Self, World) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = Self {
            url: format!("smtp://{}", listener.local_addr().unwrap()),
            ..Self::default()
        };
        let serving = server.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serving.clone().converse(stream));
            }
        });
        let world = World::with(&[settings, &server.settings()].concat()).await;
        (server, world)
    }

    pub fn settings(&self) -> [(&str, &str); 2] {
        [
            ("MITHRIL_SMTP_URL", &self.url),
            ("MITHRIL_MAIL_FROM", "no-reply@mithril.example"),
        ]
    }

    async fn converse(self, mut stream: TcpStream) -> std::io::Result<()> {
        let (reader, mut writer) = stream.split();
        let (mut lines, mut to) = (BufReader::new(reader).lines(), String::new());
        writer.write_all(b"220 ready\r\n").await?;
        while let Some(command) = lines.next_line().await? {
            let mut reply = "250 OK";
            let refusal = *self.refusal.lock().unwrap();
            if let Some((_, refusal)) = refusal.filter(|(text, _)| command.contains(text)) {
                reply = refusal;
            } else if let Some(recipient) = command.strip_prefix("RCPT TO:") {
                to = recipient.trim_matches(['<', '>']).into();
            } else if command == "DATA" {
                writer.write_all(b"354 go on\r\n").await?;
                let mut raw = String::new();
                while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                    raw += &format!("{}\r\n", line.strip_prefix('.').unwrap_or(&line));
                }
                let message = mail_parser::MessageParser::new().parse(&raw).unwrap();
                let (text, html) = (
                    message.body_text(0).unwrap().into(),
                    message.body_html(0).unwrap().into(),
                );
                let mail = Mail {
                    to: to.clone(),
                    subject: message.subject().unwrap().into(),
                    text,
                    html,
                };
                self.received.lock().unwrap().push(mail);
                let time_to_accept = *self.time_to_accept.lock().unwrap();
                tokio::time::sleep(time_to_accept).await;
            }
            writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
        }
        Ok(())
    }

    pub fn answer_recipients(&self, refusal: Option<&'static str>) {
        *self.refusal.lock().unwrap() = refusal.map(|refusal| ("RCPT", refusal));
    }

    pub fn answer(&self, commands_with: &'static str, refusal: &'static str) {
        *self.refusal.lock().unwrap() = Some((commands_with, refusal));
    }

    pub fn accept_after(&self, time: Duration) {
        *self.time_to_accept.lock().unwrap() = time;
    }

    pub fn count(&self) -> usize {
        self.received.lock().unwrap().len()
    }

    /// All that has been queued since the last time.
    pub async fn take(&self, w: &World) -> Vec<Mail> {
        // The background work may be in the middle of one.
        until("an empty outbox", async || {
            w.server.send_mail().await.unwrap();
            w.db.count("outbox").await == 0
        })
        .await;
        std::mem::take(&mut self.received.lock().unwrap())
    }

    pub async fn only(&self, w: &World) -> Mail {
        let mut mails = self.take(w).await;
        assert_eq!(
            mails.len(),
            1,
            "{:?}",
            mails.iter().map(|mail| &mail.subject).collect::<Vec<_>>()
        );
        mails.remove(0)
    }
}
