//! `DATABASE_URL` means what it means to libpq, or is refused by name.

use mithril::config::{Config, Source};

use crate::support::Settings;

fn read(url: &str, environment: Settings) -> Result<(Config, Vec<String>), String> {
    let variables = [("DATABASE_URL", url)]
        .into_iter()
        .chain(environment.iter().copied());
    let mut source =
        Source::new(variables.map(|(name, value)| (name.to_owned(), value.to_owned())));
    Ok((Config::read(&mut source)?, source.warnings().to_vec()))
}

#[test]
fn hosts_are_listed_in_the_authority_or_in_the_query() {
    for (url, expected) in [
        ("postgres://u:p@a:1,b,[::1]:3/d", "a:1 b:5432 [::1]:3"),
        (
            "postgresql://u:p%40,s@[::1],b:2/d?target_session_attrs=read-write",
            "[::1]:5432 b:2",
        ),
        ("postgres://u@/d?host=a,b&port=7", "a:7 b:7"),
        ("postgres:///?host=a,b&port=1,2&user=u&dbname=d", "a:1 b:2"),
        ("postgres://u@%2Frun%2Fa:1,b:2/d", "/run/a:1 b:2"),
        ("postgres://u@localhost:9/d?host=/run/a", "/run/a:9"),
    ] {
        let (config, warnings) = read(url, &[]).unwrap();
        let hosts = config
            .database
            .iter()
            .chain(&config.database_failover.hosts)
            .map(|host| {
                assert_eq!(
                    (host.get_username(), host.get_database()),
                    ("u", Some("d")),
                    "{url}"
                );
                let name = host
                    .get_socket()
                    .map_or(host.get_host(), |folder| folder.to_str().unwrap());
                format!("{name}:{}", host.get_port())
            });
        assert_eq!(
            (hosts.collect::<Vec<_>>().join(" ").as_str(), warnings.len()),
            (expected, 0),
            "{url}"
        );
    }
}

#[test]
fn each_way_of_asking_for_tls_is_honoured() {
    for (query, variable, mode, has_own_root) in [
        ("", ("", ""), "Prefer", false),
        ("ssl=true", ("", ""), "Require", false),
        ("requiressl=1", ("", ""), "Require", false),
        (
            "ssl=true&ssl-mode=verify-full",
            ("", ""),
            "VerifyFull",
            false,
        ),
        (
            "sslmode=require&sslrootcert=LICENSE",
            ("", ""),
            "VerifyCa",
            true,
        ),
        (
            "sslmode=require",
            ("PGSSLROOTCERT", "LICENSE"),
            "VerifyCa",
            true,
        ),
        (
            "ssl-ca=LICENSE",
            ("PGSSLMODE", "verify-full"),
            "VerifyFull",
            true,
        ),
        (
            "sslmode=disable",
            ("PGSSLMODE", "verify-full"),
            "Disable",
            false,
        ),
        ("sslrootcert=system", ("", ""), "VerifyFull", false),
    ] {
        let (config, _) = read(&format!("postgres://h/d?{query}"), &[variable]).unwrap();
        let read_as = format!("{:?}", config.database.unwrap().get_ssl_mode());
        assert_eq!(
            (read_as.as_str(), config.database_has_own_root),
            (mode, has_own_root),
            "{query}"
        );
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    for (query, named) in [
        ("channel_binding=require", "channel_binding"),
        (
            "sslMode=verify-full",
            "sslMode is not known; did you mean sslmode?",
        ),
        ("slmode=require", "did you mean sslmode?"),
        ("sslmode=hunter2", "sslmode must be"),
        ("ssl=hunter2", "ssl cannot"),
        ("ssl=true&sslmode=disable", "contradicts"),
        ("sslcrl=hunter2", "sslcrl"),
        ("gssencmode=require", "gssencmode"),
        ("require_auth=scram-sha-256", "require_auth"),
        (
            "ssl_min_protocol_version=TLSv1.3",
            "ssl_min_protocol_version",
        ),
        ("sslmode=require&sslrootcert=system", "verify-full"),
        (
            "sslmode=require&sslrootcert=/hunter2",
            "sslrootcert cannot be read",
        ),
        ("target_session_attrs=standby", "target_session_attrs"),
        ("host=a,b,c&port=1,2", "port"),
        ("connect_timeout=soon", "connect_timeout"),
    ] {
        let problem = read(&format!("postgres://u:hunter2@h/d?{query}"), &[])
            .err()
            .expect(query);
        assert!(
            problem.contains(named) && !problem.contains("hunter2"),
            "{problem}"
        );
    }
    for variable in [
        ("PGCHANNELBINDING", "require"),
        ("PGSSLMODE", "verify_full"),
    ] {
        assert!(read("postgres://h/d", &[variable]).is_err());
    }
    for unescaped in [
        "postgres://u:1?hunter2@h/d",
        "postgres://u:hunter2/x@h/d",
        "postgres://u:hunter2#x@h/d",
    ] {
        assert!(!read(unescaped, &[]).err().unwrap().contains("hunter2"));
    }
}

#[test]
fn a_harmless_parameter_that_has_no_effect_is_warned_of() {
    let (_, warnings) = read(
        "postgres://h/d?pool_size=5&channel_binding=prefer&sslrootcert=ca.pem",
        &[],
    )
    .unwrap();
    let expected = [
        "DATABASE_URL: sslrootcert has no effect without sslmode=verify-full",
        "DATABASE_URL: channel_binding has no effect",
        "DATABASE_URL: pool_size has no effect",
    ];
    assert_eq!(warnings, expected);
}
