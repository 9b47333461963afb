//! The two languages that people are addressed in.

use crate::base::input::choice;

choice! {
    pub enum Language { Ukrainian = "uk", English = "en" }
}

impl Language {
    /// From a tag such as `en-GB`.
    pub fn of_tag(tag: &str) -> Option<Self> {
        tag.split(['-', '_']).next()?.parse().ok()
    }

    pub fn pick<T>(self, ukrainian: T, english: T) -> T {
        if self == Self::Ukrainian {
            ukrainian
        } else {
            english
        }
    }

    pub fn other(self) -> Self {
        self.pick(Self::English, Self::Ukrainian)
    }
}
