//! Keeps one copy of each value that many tokens have in common.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashMap;

use crate::base::scope::Scopes;

/// The bytes that an interned value takes beyond its own size: its reference counts, the
/// allocator's header, and its slot in a hash table.
const OVERHEAD_BYTES: usize = 64;

pub struct Interner<T: ?Sized> {
    /// Maps each value to its size in bytes.
    values: HashMap<Arc<T>, usize>,
    /// Callers choose their scopes and redirect URIs, so there is a limit to what is kept.
    free_bytes: usize,
}

impl<T: ?Sized + Eq + Hash> Interner<T> {
    pub fn new(max_bytes: usize) -> Self {
        Self {
            values: HashMap::default(),
            free_bytes: max_bytes,
        }
    }

    /// Replaces `value` with an equal interned value, or else interns it. Returns the bytes that
    /// remain unshared: 0, or all that it takes if there was no room.
    pub fn intern(&mut self, value: &mut Arc<T>, size: usize) -> usize {
        let bytes = OVERHEAD_BYTES + size;
        if let Some((interned, _)) = self.values.get_key_value(&**value) {
            *value = Arc::clone(interned);
            0
        } else if bytes <= self.free_bytes {
            self.free_bytes -= bytes;
            self.values.insert(Arc::clone(value), bytes);
            0
        } else {
            bytes
        }
    }

    pub fn drop_unused(&mut self) {
        let unused = self
            .values
            .extract_if(|value, _| Arc::strong_count(value) == 1);
        self.free_bytes += unused.map(|(_, bytes)| bytes).sum::<usize>();
    }
}

impl Interner<str> {
    pub fn intern_scopes(&mut self, scopes: &mut Scopes) -> usize {
        let size = scopes.as_str().len();
        self.intern(scopes.shared_text(), size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_values_share_one_copy_until_there_is_no_room() {
        let mut texts = Interner::<str>::new(OVERHEAD_BYTES + 5);
        let [mut first, mut same, mut other] = ["abc", "abc", "xyz"].map(Arc::from);
        assert_eq!(
            [&mut first, &mut same, &mut other].map(|text| texts.intern(text, 3)),
            [0, 0, OVERHEAD_BYTES + 3]
        );
        assert!(Arc::ptr_eq(&first, &same));

        drop(first);
        texts.drop_unused();
        assert_eq!(texts.intern(&mut other, 3), OVERHEAD_BYTES + 3);
        drop(same);
        texts.drop_unused();
        assert_eq!(texts.intern(&mut other, 3), 0);
    }
}
