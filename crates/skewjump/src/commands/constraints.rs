//! Constraints between options.

use skewjump_advice::Setting;

use crate::Error;

/// An option's flag, and whether the caller gave it.
#[derive(Clone, Copy)]
pub(super) struct Given(pub &'static str, pub bool);

impl Given {
    /// Refuses this option unless one of the others is given too.
    pub fn needs_one_of(self, others: &[Self]) -> Result<(), Error> {
        if !self.1 || others.iter().any(|other| other.1) {
            return Ok(());
        }
        Err(Error::Usage(format!("{} needs {}", Setting::named(self.0), either(others))))
    }

    /// Refuses this option beside any of the others.
    pub fn excludes(self, others: &[Self]) -> Result<(), Error> {
        let Some(other) = others.iter().find(|other| self.1 && other.1) else { return Ok(()) };
        let [other, this] = [other.0, self.0].map(Setting::named);
        Err(Error::Usage(format!("{other} cannot be used with {this}")))
    }
}

/// Refuses a command that is given none of these options.
pub(super) fn require_one_of(command: &str, options: &[Given]) -> Result<(), Error> {
    match options.iter().any(|option| option.1) {
        true => Ok(()),
        false => Err(Error::Usage(format!("`{command}` needs {}", either(options)))),
    }
}

fn either(options: &[Given]) -> String {
    let names: Vec<_> = options.iter().map(|option| Setting::named(option.0).to_string()).collect();
    names.join(" or ")
}
