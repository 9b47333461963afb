use mithril::config::{Config, Source};

use crate::support::Settings;

fn read(environment: Settings, file: &str) -> Result<Config, String> {
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, file).unwrap();
    let mut source = Source::new(
        environment
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string())),
    );
    source.add_file(path.path())?;
    Config::read(&mut source)
}

#[test]
fn the_environment_wins_over_the_file_and_blank_is_absent() {
    let file =
        "\u{feff}db_pool_size = 2\r\nMITHRIL_PSKS = ['a', 'b']\r\nmax_failed_logins = '4'\r\n";
    let config = read(
        &[("MITHRIL_DB_POOL_SIZE", " 3 "), ("MAX_FAILED_LOGINS", "")],
        file,
    )
    .unwrap();
    assert_eq!(
        (
            config.pool_size,
            config.psks.len(),
            config.max_failed_logins
        ),
        (3, 2, 4)
    );
}

#[test]
fn every_key_of_the_example_is_a_setting() {
    let example = std::fs::read_to_string("config/mithril.toml").unwrap();
    assert!(read(&[], &example).is_ok());
    let uncommented = example.lines().map(|line| {
        line.strip_prefix("# ")
            .filter(|rest| rest.contains(" = "))
            .unwrap_or(line)
    });
    let problem = read(&[], &uncommented.collect::<Vec<_>>().join("\n"))
        .err()
        .unwrap();
    assert!(
        problem.contains("master_key") && !problem.contains("not a setting"),
        "{problem}"
    );
}

#[test]
fn a_bad_value_is_named_and_never_repeated() {
    for name in [
        "DATABASE_URL",
        "MITHRIL_DB_POOL_SIZE",
        "MITHRIL_LISTEN",
        "MITHRIL_PUBLIC_URL",
        "MITHRIL_MASTER_KEY",
        "MITHRIL_REDIRECT_MATCH",
        "MITHRIL_CORS_ORIGINS",
        "MITHRIL_SIGNATURE_ENDPOINT",
        "MITHRIL_REGISTER_URL",
        "MITHRIL_REGISTER_CERTIFICATE",
        "MITHRIL_REGISTER_ROOTS",
        "MITHRIL_REGISTER_TIMEOUT_SECONDS",
        "MITHRIL_PATIENT_ERRORS",
        "TRUSTED_CA_EDRPOU_CODES_LIST",
        "ACCESS_TOKEN_JWT",
        "AUTH_ACCESS_TOKEN_LIFETIME",
    ] {
        let problem = read(&[(name, "hunter2")], "").err().unwrap();
        assert!(
            problem.starts_with(name) && !problem.contains("hunter2"),
            "{problem}"
        );
    }
    for (file, message) in [
        ("\nlisen = 'x'", "line 2: lisen: is not a setting"),
        (
            "db_pool_size = 0",
            "line 1: db_pool_size: must be a whole number from 1 to 1000",
        ),
        ("\n\nservice_key = hunter2", "line 3: "),
        ("psks = ','", "psks: holds commas but no value"),
        (
            "database_url = 'postgres://x/y'\naccess_token_jwt = true",
            "MITHRIL_MASTER_KEY: is needed",
        ),
    ] {
        let problem = read(&[], file).err().unwrap();
        assert!(
            problem.contains(message) && !problem.contains("hunter2"),
            "{problem}"
        );
    }
}

fn file_with(content: impl AsRef<[u8]>) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let path = file.path().to_str().unwrap().to_owned();
    (file, path)
}

#[test]
fn any_setting_can_be_read_from_a_file() {
    let (_url, url) = file_with("postgres://db.example/mithril\n");
    let (_psks, psks) = file_with("\u{feff}one#1\r\ntwo, three\r\n");
    let (_size, size) = file_with("3");
    let environment = [
        ("DATABASE_URL_FILE", &*url),
        ("MITHRIL_PSKS_FILE", &psks),
        ("MITHRIL_LISTEN_FILE", " "),
    ];
    let config = read(
        &environment,
        &format!("psks = 'outranked'\ndb_pool_size_file = '{size}'"),
    )
    .unwrap();
    assert_eq!(
        (config.database.unwrap().get_host(), config.pool_size),
        ("db.example", 3)
    );
    assert_eq!(
        config
            .psks
            .iter()
            .map(|psk| psk.expose())
            .collect::<Vec<_>>(),
        ["one#1", "two", "three"]
    );
    let twice = [
        ("MITHRIL_DB_POOL_SIZE", "3"),
        ("MITHRIL_DB_POOL_SIZE_FILE", &size),
    ];
    assert_eq!(read(&twice, "").unwrap().pool_size, 3);
}

#[test]
fn a_file_that_gives_no_value_or_another_is_refused_by_name() {
    let ((_empty, empty), (_secret, secret), (_legacy, legacy)) = (
        file_with("\n"),
        file_with("hunter2"),
        file_with(b"hunter2\xe9"),
    );
    for (environment, message) in [
        (
            &[("MITHRIL_PSKS_FILE", &*empty)][..],
            "MITHRIL_PSKS_FILE: the file is empty",
        ),
        (
            &[("DATABASE_URL_FILE", "hunter2")],
            "DATABASE_URL_FILE: cannot read",
        ),
        (
            &[("DATABASE_URL_FILE", &secret)],
            "DATABASE_URL_FILE: must be a URL",
        ),
        (
            &[("MITHRIL_PSKS_FILE", &legacy)],
            "MITHRIL_PSKS_FILE: not UTF-8",
        ),
        (
            &[("MITHRIL_PSKS_FILE", &secret), ("MITHRIL_PSKS", "b")],
            "differs from MITHRIL_PSKS",
        ),
    ] {
        let problem = read(environment, "").err().unwrap();
        assert!(
            problem.contains(message) && !problem.contains("hunter2"),
            "{problem}"
        );
    }
}

#[test]
fn there_is_one_verifier_of_signatures() {
    let both = [
        ("MITHRIL_SIGNATURE_TRUST", "trust"),
        ("MITHRIL_SIGNATURE_ENDPOINT", "https://verifier.example"),
    ];
    assert!(
        read(&both, "")
            .err()
            .unwrap()
            .contains("choose one verifier")
    );
    assert!(read(&both[..1], "").is_ok() && read(&both[1..], "").is_ok());
}
