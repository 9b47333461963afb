//! Keeps one copy of each value that many tokens have in common.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashSet;

/// The bytes that an interned value takes beyond its own size: its reference counts, the
/// allocator's header, and its slot in a hash table.
const OVERHEAD_BYTES: usize = 64;

pub struct Interner<T: ?Sized> {
    values: HashSet<Arc<T>>,
    size_of: fn(&T) -> usize,
    /// Callers choose their scopes and redirect URIs, so there is a limit to what is kept.
    free_bytes: usize,
}

impl<T: ?Sized + Eq + Hash> Interner<T> {
    pub fn new(max_bytes: usize, size_of: fn(&T) -> usize) -> Self {
        Self {
            values: HashSet::default(),
            size_of,
            free_bytes: max_bytes,
        }
    }

    /// Replaces `value` with an equal interned value, or else interns it. Returns the bytes that
    /// remain unshared: 0, or all that it takes if there was no room.
    pub fn intern(&mut self, value: &mut Arc<T>) -> usize {
        let bytes = OVERHEAD_BYTES + (self.size_of)(value);
        if let Some(interned) = self.values.get(&**value) {
            *value = Arc::clone(interned);
            0
        } else if bytes <= self.free_bytes {
            self.free_bytes -= bytes;
            self.values.insert(Arc::clone(value));
            0
        } else {
            bytes
        }
    }

    pub fn drop_unused(&mut self) {
        for unused in self
            .values
            .extract_if(|value| Arc::strong_count(value) == 1)
        {
            self.free_bytes += OVERHEAD_BYTES + (self.size_of)(&unused);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_values_share_one_copy_until_there_is_no_room() {
        let mut texts = Interner::new(OVERHEAD_BYTES + 5, str::len);
        let [mut first, mut same, mut other] = ["abc", "abc", "xyz"].map(Arc::from);
        assert_eq!(
            [&mut first, &mut same, &mut other].map(|text| texts.intern(text)),
            [0, 0, OVERHEAD_BYTES + 3]
        );
        assert!(Arc::ptr_eq(&first, &same));

        drop(first);
        texts.drop_unused();
        assert_eq!(texts.intern(&mut other), OVERHEAD_BYTES + 3);
        drop(same);
        texts.drop_unused();
        assert_eq!(texts.intern(&mut other), 0);
    }
}
