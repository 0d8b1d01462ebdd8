//! A target of any type, ready to be sampled.

use std::any::Any;
use std::sync::OnceLock;
use std::time::Instant;

use skewjump_core::deadline::Deadline;
use skewjump_formats::{Decimal, Source, read_table};

use super::Sampling;
use crate::targets::{LogisticTarget, Prediction, SelectionTarget};
use crate::{Error, GRACE_SECONDS, Options, OutputFolder, Profile, Run, Target};

/// The target that a [`Command`](super::Command) chose, or any other.
pub struct Built {
    target: Box<dyn AnyTarget>,
    profile: OnceLock<Profile>,
    /// The time taken to read the input, and then to build the target.
    reading_seconds: f64,
    building_seconds: f64,
    /// The decimal mark of new rows that do not show their own.
    decimal: Option<Decimal>,
    /// The names of the input files.
    inputs: Vec<String>,
}

/// A run, and whether it was saved.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    /// The results.
    pub run: Run,
    /// A failure to save is kept apart, so that it does not take the results away too.
    pub saved: Result<(), Error>,
}

impl Built {
    /// Hides the target's type.
    pub fn new(target: impl Target + Send + 'static) -> Self {
        Self {
            target: Box::new(target),
            profile: OnceLock::new(),
            reading_seconds: 0.0,
            building_seconds: 0.0,
            decimal: None,
            inputs: Vec::new(),
        }
    }

    pub(super) fn with_inputs(self, inputs: Vec<String>) -> Self {
        Self { inputs, ..self }
    }

    pub(super) fn with_decimal(self, decimal: Option<Decimal>) -> Self {
        Self { decimal, ..self }
    }

    /// Builds a target under the [deadline](Options::deadline) of its run, whose time limit then allows for
    /// that. The clock starts once a command has read its input: other callers should start it themselves.
    pub fn timed(
        deadline: &Deadline,
        build: impl FnOnce() -> Result<Self, Error> + Send + 'static,
    ) -> Result<Self, Error> {
        let began = Instant::now();
        let built = deadline.with_grace(GRACE_SECONDS).detach(build)??;
        let building_seconds = deadline.elapsed();
        let reading_seconds = (began.elapsed().as_secs_f64() - building_seconds).max(0.0);
        Ok(Self { reading_seconds, building_seconds, ..built })
    }

    /// Samples with `options`, and saves the results where `sampling` says. `show` sees them before they are saved.
    pub fn sample(
        &self,
        sampling: &Sampling,
        options: &Options,
        mut show: impl FnMut(&Run),
    ) -> Result<Finished, Error> {
        let options = options.clone().already_spent(self.building_seconds);
        self.target.sample(sampling, &options, &mut |run| {
            run.summary.seconds.setup += self.reading_seconds;
            run.summary.inputs.clone_from(&self.inputs);
            show(run);
        })
    }

    /// See [`run_task`](crate::run_task).
    pub fn run_task(&self, task: &[u8]) -> Result<Vec<u8>, Error> {
        self.target.run_task(&self.profile, task)
    }

    /// See [`Target::variables`].
    pub fn variables(&self) -> Vec<String> {
        self.target.variables()
    }

    /// See [`Run::report_html`].
    pub fn report_html(&self, run: &Run) -> String {
        self.target.report_html(run)
    }

    /// Reads new rows, and returns their [predictions](SelectionTarget::predict) and the reader's notes. Any
    /// target but a regression refuses.
    pub fn predict(
        &self,
        run: &Run,
        rows: Source,
    ) -> Result<(Vec<Prediction>, Vec<String>), Error> {
        let table = read_table(rows.decimal(self.decimal))?;
        let target: &dyn Any = &*self.target;
        let predictions = if let Some(linear) = target.downcast_ref::<SelectionTarget>() {
            linear.predict(run, &table)
        } else if let Some(logistic) = target.downcast_ref::<LogisticTarget>() {
            logistic.predict(run, &table)
        } else {
            Err(Error::invalid("only a run of `select` can predict"))
        };
        Ok((predictions?, table.notes))
    }
}

trait AnyTarget: Any + Send + Sync {
    fn sample(
        &self,
        sampling: &Sampling,
        options: &Options,
        before_saving: &mut dyn FnMut(&mut Run),
    ) -> Result<Finished, Error>;
    fn run_task(&self, profile: &OnceLock<Profile>, task: &[u8]) -> Result<Vec<u8>, Error>;
    fn variables(&self) -> Vec<String>;
    fn report_html(&self, run: &Run) -> String;
}

impl<T: Target + Send + 'static> AnyTarget for T {
    fn sample(
        &self,
        sampling: &Sampling,
        options: &Options,
        before_saving: &mut dyn FnMut(&mut Run),
    ) -> Result<Finished, Error> {
        let began = Instant::now();
        let open = if sampling.overwrite { OutputFolder::overwrite } else { OutputFolder::create };
        let folder = sampling.out.as_ref().map(|path| open(path, self, options)).transpose()?;
        let mut run =
            crate::sample(self, &options.clone().already_spent(began.elapsed().as_secs_f64()))?;
        before_saving(&mut run);
        let saved = folder.map_or(Ok(()), |folder| folder.save(&run));
        Ok(Finished { run, saved })
    }

    fn run_task(&self, profile: &OnceLock<Profile>, task: &[u8]) -> Result<Vec<u8>, Error> {
        crate::run_task(self, profile.get_or_init(|| self.profile()), task)
    }

    fn variables(&self) -> Vec<String> {
        Target::variables(self)
    }

    fn report_html(&self, run: &Run) -> String {
        run.report_html(self)
    }
}
