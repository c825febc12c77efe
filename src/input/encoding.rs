//! From the bytes of a case file to its text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Origin, Result};

/// The size of the largest case file.
pub const MAX_BYTES: usize = 8 << 20;

pub fn read(path: &Path) -> Result<String> {
    let origin = Origin(path.display().to_string());
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|why| origin.error(format!("cannot read the case file: {why}; check the path")))?;
    check_size(&origin, bytes.len())?;
    let (text, foreign_line) = decode(&bytes);
    if text.contains('\0') {
        return Err(origin.error("this is not a text file; give a TOML case, saved as UTF-8"));
    }
    match foreign_line {
        Some(line) => Err(Origin(format!("{}:{line}", origin.0))
            .error("this line is in an unknown encoding; save the file as UTF-8")),
        None => Ok(text),
    }
}

pub fn check_size(origin: &Origin, bytes: usize) -> Result<()> {
    if bytes > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        return Err(origin.error(format!(
            "the case is larger than the limit of {limit} MiB; check that this is the right file"
        )));
    }
    Ok(())
}

/// Whether a line, before any comment, holds a word in a code page other than Windows-1252. Western
/// words do not have three accented letters in a row.
fn is_foreign(line: &[u8]) -> bool {
    let code = line.split(|&byte| byte == b'#').next().unwrap_or_default();
    code.split(u8::is_ascii).any(|word| word.len() >= 3 && str::from_utf8(word).is_err())
}

/// The text, and the number of the first line that it would garble.
pub fn decode(bytes: &[u8]) -> (String, Option<usize>) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        // TOML starts with an ASCII character, which in UTF-16 has a zero half.
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return (encoding.decode_without_bom_handling(bytes).0.into_owned(), None);
    }
    // A file that passed through two editors can hold UTF-8 and Windows-1252 side by side.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    (text, bytes.split(|&byte| byte == b'\n').position(is_foreign).map(|index| index + 1))
}
