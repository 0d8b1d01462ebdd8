//! Replacing a folder's results all together, or not at all.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::files::Staged;

/// Moves the `old` files aside, gives the `new` ones their names, and only then deletes the old. A
/// failure undoes it all. A crash leaves no mixture of two runs, and the old files in a hidden folder.
pub(super) fn replace(folder: &Path, old: &[String], new: &[(&str, Staged)]) -> Result<(), Error> {
    let mut names = (1..).map(|number| folder.join(format!(".earlier-results-{number}")));
    let aside = names.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
    fs::create_dir(&aside)
        .map_err(|cause| Error::io(folder, "cannot write results here", cause))?;
    let leaving = old.iter().map(|name| (&**name, folder.join(name), aside.join(name)));
    let coming = new.iter().map(|(name, staged)| (*name, staged.0.clone(), folder.join(name)));
    let moves: Vec<(&str, PathBuf, PathBuf)> = leaving.chain(coming).collect();
    for (done, (name, from, to)) in moves.iter().enumerate() {
        let Err(cause) = fs::rename(from, to) else { continue };
        let _ = moves[..done].iter().rev().try_for_each(|(_, from, to)| fs::rename(to, from));
        // This fails, and so keeps the old results, if any could not be moved back.
        let _ = fs::remove_dir(&aside);
        return Err(Error::io(&folder.join(name), "cannot write it", cause));
    }
    let _ = fs::remove_dir_all(&aside);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::stage;

    /// A file that is gone stands for one that another program holds open: neither can be moved.
    #[test]
    fn a_file_that_cannot_be_moved_leaves_all_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let summary = folder.path().join("summary");
        fs::write(&summary, "old").unwrap();
        let new = [("summary", stage(&summary, &|file| file.write_all(b"new")).unwrap())];
        let old = ["summary", "draws"].map(String::from);
        assert!(replace(folder.path(), &old, &new).unwrap_err().to_string().contains("draws"));
        drop(new);
        assert_eq!(fs::read_to_string(summary).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
