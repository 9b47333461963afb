//! The `choice!` macro, for enums whose variants are fixed strings.

/// Declares an enum with one spelling for input (in any case), JSON and the database.
macro_rules! choice {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $text:tt),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[derive(serde::Serialize, utoipa::ToSchema, sqlx::Type)]
        #[sqlx(type_name = "text", no_pg_array)]
        $vis enum $name {
            $($(#[$variant_meta])* #[serde(rename = $text)] #[sqlx(rename = $text)] $variant),+
        }

        impl $name {
            pub(crate) const ALL: [Self; [$($text),+].len()] = [$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                Self::ALL
                    .into_iter()
                    .find(|variant| variant.as_str().eq_ignore_ascii_case(text))
                    .ok_or_else(|| format!("must be one of: {}", [$($text),+].join(", ")))
            }
        }

        impl $crate::base::input::Field for $name {
            fn parse(
                value: &serde_json::Value,
            ) -> std::result::Result<Self, $crate::base::error::Invalid> {
                $crate::base::input::text(value)?
                    .parse()
                    .map_err(|problem| $crate::base::error::Invalid::new("inclusion", problem))
            }

            fn schema() -> serde_json::Value {
                serde_json::json!({"type": "string", "enum": [$($text),+]})
            }
        }
    };
}

pub(crate) use choice;
