//! Loads and saves patch files on disk, without the asset server.
//!
//! A save writes a temporary file and renames it over the old one, so a reader never sees half a
//! file.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use bevy::log::warn;

use super::{error::FormatError, known, limits::MAX_FILE_BYTES, settings::ImportSettings};
use crate::geometry::BezierPatchSet;

impl BezierPatchSet {
    /// Reads a file in any format that [`from_bytes`](Self::from_bytes) knows, whatever its name.
    ///
    /// # Errors
    /// A [`FormatError::File`], if the file cannot be read or is malformed.
    pub fn load(path: impl AsRef<Path>, settings: &ImportSettings) -> Result<Self, FormatError> {
        with_path_in_error(path.as_ref(), |path| {
            let file = File::open(path)?;
            if file.metadata()?.len() > MAX_FILE_BYTES {
                return Err(FormatError::TooLarge);
            }
            // A pipe or a growing file has no length to trust, so the read has a limit too.
            let mut bytes = Vec::new();
            file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
            Self::from_bytes(&bytes, settings)
        })
    }

    /// Writes [`to_ron`](Self::to_ron) to a file, atomically: a failure leaves the old file whole.
    ///
    /// # Errors
    /// A [`FormatError::File`], if the set or the file cannot be written, or if the name has the
    /// extension of another format, such as `.glb` or `.map`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FormatError> {
        with_path_in_error(path.as_ref(), |path| {
            check_extension(path)?;
            Ok(replace_file(path, self.to_ron()?.as_bytes())?)
        })
    }
}

/// Refuses a name that would mislead other programs, or replace a level with its patches alone.
/// Warns of any other extension but `.ron`: such a file loads again, because its content decides.
fn check_extension(path: &Path) -> Result<(), FormatError> {
    let Some(extension) = path.extension() else {
        return Ok(());
    };
    let is_map = extension.eq_ignore_ascii_case("map");
    let map = is_map.then_some("a level editor's map");
    if let Some(format) = map.or_else(|| known::foreign_by_extension(path)) {
        return Err(FormatError::WrongExtension { format });
    }
    if !extension.eq_ignore_ascii_case("ron") {
        let path = path.display();
        warn!("{path} is written as .bezier.ron, though its extension is another");
    }
    Ok(())
}

/// Runs `work`, and adds the file's path to any error.
fn with_path_in_error<T>(
    path: &Path,
    work: impl FnOnce(&Path) -> Result<T, FormatError>,
) -> Result<T, FormatError> {
    work(path).map_err(|cause| FormatError::File {
        path: path.into(),
        cause: Box::new(cause),
    })
}

/// Replaces a file atomically. It keeps its permissions, and a symbolic link to it stays a link.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        let cause = "the file is read-only";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, cause));
    }
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    draft.write_all(bytes)?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.as_file().sync_all()?;
    // On Windows, tempfile's `persist` fails while any reader has the file open, and `rename` does not.
    let draft = draft.into_temp_path();
    retry_while_locked(|| fs::rename(&draft, &path))
}

/// Repeats `attempt` for up to a third of a second, because virus scanners and indexers lock a file
/// for a moment.
fn retry_while_locked(mut attempt: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    /// Windows' `ERROR_SHARING_VIOLATION`, which has no `ErrorKind`.
    const SHARING_VIOLATION: i32 = 32;
    let is_locked = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied
            || (cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION))
    };
    for milliseconds in [10, 20, 40, 80, 160] {
        match attempt() {
            Err(error) if is_locked(&error) => {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_locked_file_is_tried_again_and_not_for_ever() {
        let run = |kind: io::ErrorKind, failures: u32| {
            let mut attempts = 0;
            let outcome = retry_while_locked(|| {
                attempts += 1;
                if attempts > failures {
                    Ok(())
                } else {
                    Err(kind.into())
                }
            });
            (outcome.is_ok(), attempts)
        };
        assert_eq!(run(io::ErrorKind::PermissionDenied, 2), (true, 3));
        assert_eq!(run(io::ErrorKind::PermissionDenied, 99), (false, 6));
        assert_eq!(run(io::ErrorKind::NotFound, 2), (false, 1));
    }
}
