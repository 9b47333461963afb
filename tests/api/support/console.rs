//! An administrator at the console, over plain HTTP.

use std::collections::BTreeMap;

use super::tab::Tab;
use super::{Reply, Text, World, json};

/// The role of the demo's pharmacist, once [`Console::holding`] has made them an administrator.
pub const HELP_DESK: &str = "HELP DESK";

#[derive(Clone)]
pub struct Console<'w> {
    w: &'w World,
    pub tab: Tab,
}

impl<'w> Console<'w> {
    /// At the form to sign in.
    pub async fn visit(w: &'w World, path: &str) -> Self {
        let (mut tab, reply) = Tab::visit(w, &address(w, path)).await;
        tab.arrive(w, reply.is(303)).await.is(200);
        Self { w, tab }
    }

    pub async fn log_in(&mut self, user: &str) -> Reply {
        let w = self.w;
        self.tab
            .press(
                w,
                &[
                    ("email", w.of(user, "EMAIL")),
                    ("password", w.of(user, "PASSWORD")),
                ],
            )
            .await
    }

    pub async fn of(w: &'w World, user: &str) -> Self {
        let mut console = Self::visit(w, "").await;
        console.log_in(user).await.says("<h1>Overview</h1>");
        console
    }

    /// Of an administrator with only these scopes.
    pub async fn holding(w: &'w World, scope: &str) -> Self {
        w.admin("POST /admin/roles")
            .json(json!({"role": {"name": HELP_DESK, "scope": scope}}))
            .await
            .is(201);
        w.give_role("PHARMACIST", "ADMIN_CLIENT", HELP_DESK).await;
        Self::of(w, "PHARMACIST").await
    }

    /// `path` is written without `/console`, and may hold `$NAME`s.
    pub async fn open(&mut self, path: &str) -> Reply {
        self.tab.go(self.w, &address(self.w, path)).await
    }

    pub async fn follow(&mut self, page: &Reply, link: &str) -> Reply {
        self.tab.go(self.w, &page.link(link)).await
    }

    /// Sends the form on `page` with what it holds, but for `changes`. An empty one takes a tick
    /// away.
    pub async fn submit(&mut self, page: &Reply, changes: &[(&str, &str)]) -> Reply {
        let mut fields = filled_in(page);
        fields.extend(
            changes
                .iter()
                .map(|(name, value)| (name.to_string(), self.w.expand(value))),
        );
        let sent = fields.iter().filter(|(_, value)| !value.is_empty());
        let sent: Vec<_> = sent
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect();
        let reply = self.tab.submit(self.w, &sent).await;
        self.tab.arrive(self.w, reply).await
    }

    pub async fn send(&mut self, path: &str, changes: &[(&str, &str)]) -> Reply {
        let page = self.open(path).await.is(200);
        self.submit(&page, changes).await
    }

    /// Sends a form, confirms it if asked to, and asserts that it was acted on.
    pub async fn change(&mut self, path: &str, changes: &[(&str, &str)]) -> Reply {
        let mut page = self.send(path, changes).await;
        if page.status == 200 && page.text.contains("Nothing is changed yet") {
            page = self.submit(&page, &[]).await;
        }
        page.is(200).says(r#"class="note done""#)
    }

    /// The id in the address of the page that it is on.
    pub fn id(&self) -> String {
        self.tab.url.split(['/', '?']).nth(3).unwrap().into()
    }
}

fn address(w: &World, path: &str) -> String {
    format!(
        "/console{}{}ui_locales=en",
        w.expand(path),
        if path.contains('?') { '&' } else { '?' }
    )
}

pub fn between<'t>(text: &'t str, start: &str, end: &str) -> Option<&'t str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

pub fn unescaped(html: &str) -> String {
    let entities = [
        ("&#34;", "\""),
        ("&#39;", "'"),
        ("&#60;", "<"),
        ("&#62;", ">"),
        ("&#38;", "&"),
    ];
    entities
        .iter()
        .fold(html.into(), |text, (entity, character)| {
            text.replace(entity, character)
        })
}

/// What a browser would send for the visible fields of the page's form.
pub fn filled_in(page: &Reply) -> BTreeMap<String, String> {
    let form = between(&page.text, r#"<form class="change""#, "</form>").unwrap();
    let mut fields = BTreeMap::new();
    for (start, _) in form.match_indices('<') {
        let (tag, rest) = form[start..].split_once('>').unwrap();
        let Some(name) = between(tag, " name=\"", "\"") else {
            continue;
        };
        let value = match tag.split(' ').next().unwrap() {
            _ if tag.contains("type=\"hidden\"") => continue,
            _ if tag.contains("type=\"checkbox\"") => tag.ends_with(" checked").then_some("on"),
            "<textarea" => rest.split("</textarea>").next(),
            "<select" => {
                let options = rest.split("</select>").next().unwrap();
                options
                    .split_once("\" selected>")
                    .and_then(|(before, _)| before.rsplit('"').next())
            }
            _ => between(tag, " value=\"", "\""),
        };
        fields.insert(unescaped(name), unescaped(value.unwrap_or_default()));
    }
    fields
}

/// One of the things that a page shows once, to copy.
pub fn handed_over(page: &Reply, label: &str) -> String {
    let shown = between(&page.text, &format!("<dt>{label}</dt>"), "</dd>").unwrap();
    unescaped(
        shown
            .rsplit_once("</")
            .unwrap()
            .0
            .rsplit('>')
            .next()
            .unwrap(),
    )
}

impl World {
    /// The actions in the audit trail that `user` has taken, oldest first.
    pub async fn actions_of(&self, user: &str) -> Vec<String> {
        let events = self
            .admin(&format!(
                "GET /admin/audit_events?actor_id=${user}_ID&page_size=300"
            ))
            .await;
        events
            .data(200)
            .as_array()
            .unwrap()
            .iter()
            .rev()
            .map(|event| event["action"].text())
            .collect()
    }
}
