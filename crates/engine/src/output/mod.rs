//! Saving a run in a folder.

mod manifest;
mod replace;
mod table;

use std::fs::{self, File};
use std::io::{self, Write};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

use serde_json::Value;
use skewjump_advice::Setting;
use skewjump_core::Model;
use skewjump_core::groups::Space;

use self::manifest::{
    DRAWS, Digests, Earlier, MANIFEST, REPORT, STATISTICS, SUMMARY, digest, is_plain, manifest,
};
use self::replace::replace;
use self::table::DrawsTable;
use crate::files::{Fill, Staged, stage, try_lock};
use crate::options::GRACE_SECONDS;
use crate::sample::stored_run;
use crate::{Error, FileErrorKind, Options, Run, Summary, Target};

const FILES: [&str; 5] = [SUMMARY, DRAWS, STATISTICS, REPORT, MANIFEST];

/// A folder that is ready to take a run's `summary.json`, `draws.csv` and `report.html`.
///
/// Open it before sampling, so that a long run does not end with nowhere to go.
///
/// ```
/// use skewjump_engine::{Custom, Density, Options, OutputFolder, groups::Bits};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path().join("results");
/// let (target, options) = (Custom::new(Density::new(Bits::new(3), |_| 0.0)), Options::new());
/// let folder = OutputFolder::create(&path, &target, &options)?;
/// folder.save(&skewjump_engine::sample(&target, &options)?)?;
/// assert!(path.join("report.html").is_file());
/// assert!(OutputFolder::create(&path, &target, &options).is_err());
/// # Ok::<(), skewjump_engine::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct OutputFolder<'a, T> {
    path: PathBuf,
    target: &'a T,
    /// Unwind safety is asserted because the folder never calls the options' handlers.
    options: AssertUnwindSafe<Options>,
    /// Whether the user asked for files to be replaced, whoever wrote them.
    overwrites: bool,
    /// Whether the results that are there came from the run that the options resume.
    resumes: bool,
    _lock: Option<File>,
}

impl<'a, T: Target> OutputFolder<'a, T> {
    /// Creates the folder if need be. It is an error if it cannot be written or holds results,
    /// unless they are those of the run that `options` resume from a checkpoint.
    pub fn create(path: impl AsRef<Path>, target: &'a T, options: &Options) -> Result<Self, Error> {
        let mut folder = Self::overwrite(path.as_ref(), target, options)?;
        (folder.overwrites, folder.resumes) = (false, folder.belongs_to_checkpoint()?);
        // Few runs write the statistics, so a file of that name does not keep a run from resuming.
        let needed = folder.files().filter(|&name| name != STATISTICS || !folder.resumes);
        folder.refuse_to_replace(needed, &folder.earlier_files())?;
        Ok(folder)
    }

    /// Creates the folder if need be, and lets saving replace any earlier results in it. Other files are left alone.
    pub fn overwrite(
        path: impl AsRef<Path>,
        target: &'a T,
        options: &Options,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let unwritable = |cause| Error::io(path, "cannot write results here", cause);
        if path.as_os_str().is_empty() {
            return Err(Error::invalid("the name of the folder for results is empty"));
        } else if path.is_file() {
            return Err(Error::file(path, "this is a file, expected a folder for the results"));
        }
        let is_taken = |name: &&&str| FILES.contains(name) || !is_plain(name);
        if let Some(name) = target.file_names().iter().find(is_taken) {
            return Err(Error::invalid(format!(
                "the target has a file called `{name}`, expected a plain name that no other result has"
            )));
        }
        fs::create_dir_all(path).map_err(unwritable)?;
        let _lock = try_lock(File::open(path)).map_err(|_| {
            FileErrorKind::InUse.at(path, "another run is going to write its results here")
        })?;
        let folder = Self {
            path: path.to_owned(),
            target,
            options: AssertUnwindSafe(options.clone()),
            overwrites: true,
            resumes: false,
            _lock,
        };
        let checkpoint = options.checkpoint.as_deref().and_then(resolved);
        for file in folder.files().map(|name| path.join(name)) {
            if file.is_dir() {
                return Err(Error::file(&file, "this is a folder, and a result needs its name"));
            } else if checkpoint.is_some() && checkpoint == resolved(&file) {
                return Err(Error::file(&file, "a result needs this name: rename the checkpoint"));
            }
        }
        folder.stage(MANIFEST, &|file| file.write_all(b"{}")).map_err(unwritable)?;
        Ok(folder)
    }

    /// Writes a run of the target. No file is ever seen half-written.
    ///
    /// If a file cannot be written, earlier results stay as they were. If there are none, the files
    /// that could be written are kept.
    pub fn save(self, run: &Run) -> Result<(), Error> {
        let table = DrawsTable::new(&run.draws, self.target.variables());
        let extras = self.target.file_names().iter().filter_map(|&name| {
            let text = self.target.file(name, run)?;
            Some((name, move |file: &mut dyn Write| file.write_all(text.as_bytes())))
        });
        let extras: Vec<_> = extras.collect();
        let summarise = |file: &mut dyn Write| run.summary.write_json(file);
        let draws = |file: &mut dyn Write| table.write_draws(file);
        let report = |file: &mut dyn Write| file.write_all(run.report_html(self.target).as_bytes());
        let statistics = |file: &mut dyn Write| table.write_statistics(file);
        let mut contents: Vec<(&str, Fill<'_>)> =
            vec![(SUMMARY, &summarise), (DRAWS, &draws), (REPORT, &report)];
        if run.draws.state_stride() > 1 {
            contents.push((STATISTICS, &statistics));
        }
        contents.extend(extras.iter().map(|(name, fill)| (*name, fill as Fill<'_>)));

        let (names, earlier) = (contents.iter().map(|&(name, _)| name), self.earlier_files());
        self.refuse_to_replace(names.chain([MANIFEST]), &earlier)?;

        let (mut staged, mut digests, mut failure) = (Vec::new(), Digests::new(), Ok(()));
        for (name, fill) in contents {
            match self.stage(name, fill).and_then(|file| Ok((digest(&file.0)?, file))) {
                Ok((digest, file)) => {
                    digests.insert(name.to_owned(), digest);
                    staged.push((name, file));
                }
                Err(cause) => failure = failure.and(Err(self.unwritten(name, cause))),
            }
        }
        let owner = stored_run(self.target, &self.options).ok().flatten().map(|run| run.owner);
        let manifest = manifest(&table, owner, digests);
        match self.stage(MANIFEST, &|file| writeln!(file, "{manifest}")) {
            // The manifest is renamed first, so that after a crash a resumed run recognises the other files as its own.
            Ok(file) => staged.insert(0, (MANIFEST, file)),
            Err(cause) => failure = failure.and(Err(self.unwritten(MANIFEST, cause))),
        }
        let mut old: Vec<String> = staged.iter().map(|&(name, _)| name.to_owned()).collect();
        old.retain(|name| !earlier.contains(name));
        old.extend(earlier);
        old.retain(|name| self.holds(name));
        if failure.is_ok() || old.is_empty() {
            replace(&self.path, &old, &staged)?;
        }
        failure
    }

    /// The files that an earlier run wrote here and nobody has changed, with the manifest last.
    fn earlier_files(&self) -> Vec<String> {
        let earlier = Earlier::read(&self.path).filter(|_| self.overwrites || self.resumes);
        earlier.map_or(Vec::new(), |earlier| earlier.files(&self.path, self.target.file_names()))
    }

    /// Whether the folder's results are those of the run that the options resume. A checkpoint that they
    /// would not resume is an error, since overwriting the results would not help.
    fn belongs_to_checkpoint(&self) -> Result<bool, Error> {
        let Some(Earlier { owner: Some(owner), .. }) = Earlier::read(&self.path) else {
            return Ok(false);
        };
        let set_up = self.options.started_deadline().with_grace(GRACE_SECONDS);
        let Some(run) = set_up.enforce(|| stored_run(self.target, &self.options))?? else {
            return Ok(false);
        };
        // A manifest is written first, so one that is alone guards no result.
        if owner == run.owner || self.files().find(|name| self.holds(name)) == Some(MANIFEST) {
            return Ok(true);
        }
        let json = fs::read_to_string(self.path.join(SUMMARY)).unwrap_or_default();
        let is_of_first_release =
            serde_json::from_str(&json).is_ok_and(|keys: Value| keys.get("plan").is_none());
        Ok(is_of_first_release
            && Summary::from_json(&json).is_ok_and(|old| run.gave(&old) && self.is_of_target(&old)))
    }

    fn is_of_target(&self, summary: &Summary) -> bool {
        let (state, stored) = (self.target.decode(&summary.best.state), summary.best.objective);
        state.is_ok_and(|state| {
            self.target.model().space().validate(&state).is_ok()
                && (self.target.objective(&state) - stored).abs() <= 1e-9 * stored.abs().max(1.0)
        })
    }

    fn stage(&self, name: &str, fill: Fill<'_>) -> io::Result<Staged> {
        fs::create_dir_all(&self.path)?;
        stage(&self.path.join(name), fill)
    }

    fn files(&self) -> impl Iterator<Item = &'static str> + use<T> {
        // The manifest comes last, so that a search for the first file present finds it only if it is alone.
        self.target.file_names().iter().copied().chain(FILES)
    }

    fn holds(&self, name: &str) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    /// Refuses if one of the `needed` names is that of a file which may not be replaced.
    fn refuse_to_replace<'n>(
        &self,
        mut needed: impl Iterator<Item = &'n str>,
        earlier: &[String],
    ) -> Result<(), Error> {
        let is_in_the_way =
            |name: &&str| self.holds(name) && earlier.iter().all(|file| file != name);
        let Some(name) = needed.find(is_in_the_way).filter(|_| !self.overwrites) else {
            return Ok(());
        };
        let advice = format!(
            "name another folder, or replace its results with {}",
            Setting::on("--overwrite")
        );
        Err(FileErrorKind::HoldsResults
            .at(&self.path, format!("it already holds {name}: {advice}")))
    }

    fn unwritten(&self, name: &str, cause: io::Error) -> Error {
        Error::io(&self.path.join(name), "cannot write it", cause)
    }
}

/// The one spelling of the path of a file that need not exist.
fn resolved(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?))
}
