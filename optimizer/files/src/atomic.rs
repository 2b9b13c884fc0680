//! Writing files so that a kill or a full disk leaves the earlier version whole.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use spillway_core::{Error, Result};
use tempfile::NamedTempFile;

/// Replaces the file at `path` in one step. Its folder must exist.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        if is_stream(path) {
            return fs::write(path, bytes);
        }
        let target = through_links(path);
        let mut draft = draft_beside(&target)?;
        draft.as_file_mut().write_all(bytes)?;
        draft.as_file().sync_data()?;
        draft.persist(&target)?;
        Ok(())
    };
    write().map_err(|error| Error::other(unwritable(path, &error)))
}

/// Fails now if [`write_atomically`] would have no way to write `path` later.
pub fn check_writable(path: &Path) -> Result<()> {
    if !is_stream(path) {
        let draft = draft_beside(&through_links(path));
        draft.map_err(|error| Error::input(unwritable(path, &error)))?;
    }
    Ok(())
}

fn unwritable(path: &Path, error: &io::Error) -> String {
    format!("{}: cannot be written: {error}", path.display())
}

/// Devices and pipes are written into, never replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn through_links(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// An empty file in the target's folder, with the permissions that the target has or would get.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let refuse = |reason: &str| Err(io::Error::other(reason));
    let ends_in_slash = target.to_string_lossy().ends_with(std::path::is_separator);
    let folder = match target.parent() {
        _ if target.is_dir() || ends_in_slash => return refuse("it is a folder; name a file"),
        Some(folder) if folder.as_os_str().is_empty() => Path::new("."),
        Some(folder) if folder.is_dir() => folder,
        _ => return refuse("its folder does not exist; create the folder first"),
    };
    let permissions = match fs::metadata(target) {
        Ok(earlier) if earlier.permissions().readonly() => return refuse("it is read-only"),
        Ok(earlier) => Some(earlier.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    // Opened by hand, because tempfile's own files are private to their owner.
    let draft =
        tempfile::Builder::new().prefix(".spillway-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    Ok(draft)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replaces_a_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.spw");
        check_writable(&path).unwrap();
        assert!(!path.exists());
        write_atomically(&path, b"first").unwrap();
        write_atomically(&path, b"second").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"second");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

        let plain = folder.path().join("plain");
        fs::write(&plain, b"").unwrap();
        let permissions = |path| fs::metadata(path).unwrap().permissions();
        assert_eq!(permissions(&path), permissions(&plain));
    }

    #[test]
    fn names_what_is_in_the_way() {
        let folder = tempfile::tempdir().unwrap();
        let reason = |path: &Path| check_writable(path).unwrap_err().to_string();
        assert!(reason(folder.path()).contains("is a folder"));
        assert!(reason(&folder.path().join("no/out.spw")).contains("does not exist"));
    }

    #[cfg(unix)]
    #[test]
    fn writes_through_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let [real, link] = ["real", "link"].map(|name| folder.path().join(name));
        fs::write(&real, b"old").unwrap();
        std::os::unix::fs::symlink(&real, &link).unwrap();
        write_atomically(&link, b"new").unwrap();
        assert_eq!(fs::read(&real).unwrap(), b"new");
    }
}
