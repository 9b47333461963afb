//! The trait through which an import reports its progress.

pub trait Progress {
    /// Starts a step. `total` is how many units of work it has, if that is known.
    fn begin(&mut self, step: &str, total: Option<u64>);

    fn advance(&mut self, done: u64);
}
