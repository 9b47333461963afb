//! Why an import stops.

pub type Result<T, E = ImportError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error("cannot read the source: {0}")]
    Source(sqlx::Error),
    #[error("cannot write to the target: {0}")]
    Target(#[from] sqlx::Error),
    #[error("cannot keep the report in a temporary file (see TMPDIR): {0}")]
    Spool(#[from] std::io::Error),
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Other(#[from] crate::base::error::Error),
}
