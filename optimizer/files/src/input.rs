//! Finding, reading and decoding input files, however they were saved.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use flate2::read::GzDecoder;
use spillway_core::{Diagnostic, Error, Result};

const MAX_TEXT_BYTES: u64 = 64 << 20;

/// Why a file's content was refused. The caller adds the file's name.
pub(super) type Parsed<T> = std::result::Result<T, String>;

/// What was read from a file, and what the user should know about how it was read.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "its warnings must reach the user"]
pub struct Loaded<T> {
    pub value: T,
    pub warnings: Vec<Diagnostic>,
}

/// The file that a scene in `folder` means by `written`, with either kind of slash.
pub fn resolve(folder: &Path, written: &str) -> PathBuf {
    let literal = folder.join(written);
    if cfg!(windows) || literal.exists() { literal } else { folder.join(written.replace('\\', "/")) }
}

/// A whole file, unless it is longer than `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => match name_in_other_case(path) {
            Some(name) => Error::in_file(path, format_args!("there is no such file; did you mean `{name}`?")),
            None => Error::in_file(path, "there is no such file"),
        }
        .coded("file_missing"),
        _ if path.is_dir() => Error::in_file(path, "this is a folder; name a file"),
        _ => Error::in_file(path, format_args!("cannot be read: {error}")),
    };
    let too_large = || {
        let megabytes = limit >> 20;
        let message = format!("is larger than {megabytes} MiB, the limit for this kind of file");
        Error::in_file(path, message).coded("file_too_large").with("limit", limit)
    };
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    if length > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(length as usize);
    // A pipe has no length to check beforehand.
    let read = file.take(limit + 1).read_to_end(&mut bytes);
    if read.map_err(unreadable)? as u64 > limit {
        return Err(too_large());
    }
    if bytes.starts_with(b"version https://git-lfs.") {
        return Err(Error::in_file(path, "this is a Git LFS pointer, not the file; run `git lfs pull`")
            .coded("lfs_pointer"));
    }
    Ok(bytes)
}

/// Reads a file and decodes it, with the file's name before the refusal and each warning.
pub(super) fn read_with<T>(
    path: &Path,
    limit: u64,
    give_code: fn(Error) -> Error,
    decode: impl FnOnce(Vec<u8>) -> Parsed<Loaded<T>>,
) -> Result<Loaded<T>> {
    let mut loaded =
        decode(read_bytes(path, limit)?).map_err(|message| give_code(Error::in_file(path, message)))?;
    for warning in &mut loaded.warnings {
        warning.message = format!("{}: {warning}", path.display());
        warning.values.insert("file", path.display().to_string().into());
    }
    Ok(loaded)
}

/// Unpacks a gzip file of up to `limit` bytes. Other bytes stay as they are.
pub(super) fn unzipped(bytes: Vec<u8>, limit: u64) -> Parsed<Vec<u8>> {
    let [0x1f, 0x8b, .., a, b, c, d] = bytes[..] else {
        return Ok(bytes);
    };
    // The stated length is checked at the end of the stream, so more than that is never needed.
    let stated = u64::from(u32::from_le_bytes([a, b, c, d]));
    if stated > limit {
        return Err(format!("is cut short, or unpacks to more than {} MiB, the limit", limit >> 20));
    }
    let mut unpacked = Vec::new();
    match GzDecoder::new(&bytes[..]).take(stated + 1).read_to_end(&mut unpacked) {
        Ok(length) if length as u64 == stated => Ok(unpacked),
        _ => Err("is a damaged gzip file; export it again".into()),
    }
}

/// A file beside `path` whose name differs only in case, which Windows and macOS would have opened.
fn name_in_other_case(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_string_lossy().to_lowercase();
    let entries = Path::new(".").join(path.parent()?).read_dir().ok()?.flatten();
    let mut names =
        entries.filter(|entry| entry.path().exists()).map(|entry| entry.file_name().into_string());
    names.find_map(|name| name.ok().filter(|name| name.to_lowercase() == wanted))
}

/// A UTF-8 or UTF-16 file as text, with no byte-order mark and with `\n` ending its lines.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bytes(path, MAX_TEXT_BYTES)?;
    decode(bytes).map_err(|message| Error::in_file(path, message))
}

pub(super) fn decode(bytes: Vec<u8>) -> Parsed<String> {
    let text = String::from_utf8(to_utf8(bytes)?).map_err(|error| {
        let before = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        format!("line {line} is not UTF-8, and its code page is unknown; save the file as UTF-8")
    })?;
    with_plain_line_ends(text)
}

/// Text in which only ASCII matters, so that names and comments may be in any code page.
pub(super) fn decode_loosely(bytes: Vec<u8>) -> Parsed<String> {
    let text = String::from_utf8(to_utf8(bytes)?);
    with_plain_line_ends(text.unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

/// Part of a file, made safe and short enough to show in a message.
pub(super) fn quoted(text: impl AsRef<[u8]>) -> String {
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(60)]);
    format!("`{}`", shown.replace(char::is_control, "?"))
}

/// Names from a file, quoted and cut to a length that suits a message.
pub(super) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    listed_up_to(24, names)
}

pub(super) fn listed_up_to(most: usize, names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(most).map(|name| quoted(name.as_ref())).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

fn with_plain_line_ends(text: String) -> Parsed<String> {
    if text.contains('\0') {
        Err("holds binary data where text was expected".into())
    } else if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text)
    }
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes stay as they are.
pub(super) fn to_utf8(mut bytes: Vec<u8>) -> Parsed<Vec<u8>> {
    let (body, unit): (_, fn([u8; 2]) -> u16) = match bytes[..] {
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.drain(..3);
            return Ok(bytes);
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("is UTF-32; save it as UTF-8".into());
        }
        [0xff, 0xfe, ..] => (&bytes[2..], u16::from_le_bytes),
        [0xfe, 0xff, ..] => (&bytes[2..], u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => (&bytes[..], u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => (&bytes[..], u16::from_be_bytes),
        _ => return Ok(bytes),
    };
    let (pairs, rest) = body.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit));
    match text.collect::<std::result::Result<String, _>>() {
        Ok(text) if rest.is_empty() => Ok(text.into_bytes()),
        _ => Err("starts as UTF-16 but is damaged; save it again as UTF-8".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for saved in ["a = 'é'\nb\n", "a = 'é'\r\nb\r\n", "a = 'é'\rb\r"] {
            for text in [saved.to_owned(), format!("\u{feff}{saved}")] {
                let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.into_bytes(), little, big] {
                    assert_eq!(decode(bytes).unwrap(), "a = 'é'\nb\n");
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        let message = decode(b"a = 1\nmesh = 'caf\xe9.obj'".to_vec()).unwrap_err();
        assert!(message.starts_with("line 2 is not UTF-8"), "{message}");
    }

    #[test]
    fn backslashes_separate_folders() {
        let path = resolve(Path::new("scenes"), r"art\bowl.obj");
        assert_eq!(path, Path::new("scenes/art/bowl.obj"));
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_TEXT_BYTES + 1).unwrap();
        let message = read_text(file.path()).unwrap_err().to_string();
        assert!(message.contains("larger than 64 MiB"), "{message}");
    }
}
