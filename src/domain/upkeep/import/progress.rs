//! How far an import has come, for whoever shows it.

pub trait Progress {
    /// A step begins, with so many parts if they are known.
    fn begin(&mut self, step: &str, parts: Option<u64>);

    fn advance(&mut self, parts: u64);
}
