//! A user agent in a few words: "Chrome, Windows".

/// The order matters, because a browser's user agent also names some of those below it.
const BROWSERS: &[(&str, &str)] = &[
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("SamsungBrowser/", "Samsung Internet"),
    ("Firefox/", "Firefox"),
    ("FxiOS/", "Firefox"),
    ("CriOS/", "Chrome"),
    ("Chrome/", "Chrome"),
    ("Safari/", "Safari"),
];
const SYSTEMS: &[(&str, &str)] = &[
    ("Windows", "Windows"),
    ("Android", "Android"),
    ("iPhone", "iPhone"),
    ("iPad", "iPad"),
    ("CrOS", "ChromeOS"),
    ("Macintosh", "macOS"),
    ("Linux", "Linux"),
];
const MAX_NAME_LENGTH: usize = 40;

/// Anything that is not a known browser or system is named by its first word.
pub fn describe(user_agent: &str) -> String {
    let first_in = |table: &[(&str, &'static str)]| {
        table
            .iter()
            .find(|(token, _)| user_agent.contains(token))
            .map(|(_, name)| *name)
    };
    match (first_in(BROWSERS), first_in(SYSTEMS)) {
        (Some(browser), Some(system)) => format!("{browser}, {system}"),
        (Some(name), None) | (None, Some(name)) => name.into(),
        (None, None) => user_agent
            .chars()
            .take_while(|letter| *letter != ' ')
            .take(MAX_NAME_LENGTH)
            .collect(),
    }
}

#[test]
fn common_user_agents_get_the_names_that_people_know() {
    let chrome = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36";
    let iphone = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko)";
    for (user_agent, expected) in [
        (
            format!("Mozilla/5.0 (Windows NT 10.0; Win64; x64) {chrome}"),
            "Chrome, Windows",
        ),
        (
            format!("Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) {chrome} Edg/141.0.0.0"),
            "Edge, macOS",
        ),
        (
            format!("Mozilla/5.0 (Linux; Android 10; K) {chrome}"),
            "Chrome, Android",
        ),
        (
            format!("{iphone} Version/18.6 Mobile/15E148 Safari/604.1"),
            "Safari, iPhone",
        ),
        (
            format!("{iphone} CriOS/141.0 Mobile/15E148 Safari/604.1"),
            "Chrome, iPhone",
        ),
        (
            "Mozilla/5.0 (X11; Linux x86_64; rv:144.0) Gecko/20100101 Firefox/144.0".into(),
            "Firefox, Linux",
        ),
        ("curl/8.14.1 (more)".into(), "curl/8.14.1"),
    ] {
        assert_eq!(describe(&user_agent), expected);
    }
}
