#![doc = include_str!("../README.md")]

use std::fmt;
use std::sync::{PoisonError, RwLock};

/// Who reads this program's messages. A program has one front end, so all threads share the value.
static CALLER: RwLock<Caller> = RwLock::new(Caller::Rust);

/// Who reads the messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caller {
    /// A Rust program, whose options are methods. This is the default.
    Rust,
    /// The Python package. Options are keywords.
    Python,
    /// The `skewjump` command. Options are flags.
    CommandLine,
}

impl Caller {
    /// Spells the options of all later messages for this caller.
    pub fn reads_messages(self) {
        *CALLER.write().unwrap_or_else(PoisonError::into_inner) = self;
    }
}

/// An option, perhaps with a value. It is created from its flag, and displayed as the [`Caller`] would write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    flag: &'static str,
    value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    Any,
    On,
    Off,
    Word(&'static str),
}

impl Setting {
    /// An option with no particular value: `--sheet`, or `sheet`.
    pub const fn named(flag: &'static str) -> Self {
        Self { flag, value: Value::Any }
    }

    /// A switch turned on: `--list`, or `list=True`.
    pub const fn on(flag: &'static str) -> Self {
        Self { flag, value: Value::On }
    }

    /// A switch turned off: for `--exact`, `--no-exact`, or `exact=False`.
    pub const fn off(flag: &'static str) -> Self {
        Self { flag, value: Value::Off }
    }

    /// An option set to a word: `--pairs once`, or `pairs="once"`.
    pub const fn to(flag: &'static str, word: &'static str) -> Self {
        Self { flag, value: Value::Word(word) }
    }

    /// The option's flag, whoever the caller is.
    pub const fn flag(self) -> &'static str {
        self.flag
    }

    fn spelled_for(self, caller: Caller) -> String {
        let (flag, bare) = (self.flag, self.flag.trim_start_matches('-'));
        let name = bare.replace('-', "_");
        match (caller, self.value) {
            (Caller::CommandLine, Value::Any | Value::On) => flag.to_owned(),
            (Caller::CommandLine, Value::Off) => format!("--no-{bare}"),
            (Caller::CommandLine, Value::Word(word)) => format!("{flag} {word}"),
            (_, Value::Any) => format!("`{name}`"),
            (Caller::Python, Value::On) => format!("`{name}=True`"),
            (Caller::Python, Value::Off) => format!("`{name}=False`"),
            (Caller::Python, Value::Word(word)) => format!("`{name}=\"{word}\"`"),
            (Caller::Rust, Value::On) => format!("`{name}(true)`"),
            (Caller::Rust, Value::Off) => format!("`{name}(false)`"),
            (Caller::Rust, Value::Word(word)) => format!("`{name}` set to {word}"),
        }
    }
}

impl From<&'static str> for Setting {
    fn from(flag: &'static str) -> Self {
        Self::named(flag)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled_for(*CALLER.read().unwrap_or_else(PoisonError::into_inner)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_caller_has_its_spelling() {
        let spellings = |setting: Setting| {
            [Caller::CommandLine, Caller::Python, Caller::Rust]
                .map(|caller| setting.spelled_for(caller))
        };
        assert_eq!(
            spellings(Setting::named("--model-prior")),
            ["--model-prior", "`model_prior`", "`model_prior`"]
        );
        assert_eq!(
            spellings(Setting::off("--exact")),
            ["--no-exact", "`exact=False`", "`exact(false)`"]
        );
        assert_eq!(
            spellings(Setting::to("--pairs", "once")),
            ["--pairs once", "`pairs=\"once\"`", "`pairs` set to once"]
        );
    }
}
