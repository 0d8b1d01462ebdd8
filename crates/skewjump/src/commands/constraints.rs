//! Constraints between options.

use skewjump_advice::Setting;

use crate::Error;

/// An option's flag, and whether the caller gave it.
#[derive(Clone, Copy)]
pub(super) struct Given(pub &'static str, pub bool);

impl Given {
    /// Refuses this option unless one of the others is given too.
    pub fn needs_one_of(self, others: &[Self]) -> Result<(), Error> {
        let Self(flag, is_given) = self;
        if !is_given || first_given(others).is_some() {
            return Ok(());
        }
        Err(Error::Usage(format!("{} needs {}", Setting::named(flag), either(others))))
    }

    /// Refuses this option beside any of the others.
    pub fn excludes(self, others: &[Self]) -> Result<(), Error> {
        let (Self(flag, true), Some(other)) = (self, first_given(others)) else { return Ok(()) };
        let [other, this] = [other, flag].map(Setting::named);
        Err(Error::Usage(format!("{other} cannot be used with {this}")))
    }
}

/// Refuses a command that is given none of these options.
pub(super) fn require_one_of(command: &str, options: &[Given]) -> Result<(), Error> {
    let refusal = || Error::Usage(format!("`{command}` needs {}", either(options)));
    first_given(options).map(drop).ok_or_else(refusal)
}

fn first_given(options: &[Given]) -> Option<&'static str> {
    options.iter().find_map(|&Given(flag, is_given)| is_given.then_some(flag))
}

fn either(options: &[Given]) -> String {
    let names = options.iter().map(|&Given(flag, _)| Setting::named(flag).to_string());
    Vec::from_iter(names).join(" or ")
}
