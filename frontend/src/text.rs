//! Turns files into text, whichever way they were saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use crate::limits::MAX_SOURCE_BYTES;

/// How far into a file `epp` looks for its `coding:` comment.
const CODING_WINDOW: usize = 512;

/// The text that spans refer to, without a byte-order mark.
///
/// A byte-order mark decides first, then the zero bytes of UTF-16, then a `coding:` comment.
/// What is left is UTF-8 if most of it can be, and else Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => String::from_utf8_lossy(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=0x7F, 0, 1..=0xFF, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, 0, 1..=0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ if declares_latin1(bytes) => latin1(bytes).collect(),
        _ => str::from_utf8(bytes).map_or_else(|_| not_all_utf8(bytes), Cow::Borrowed),
    };
    // With carriage returns alone for line ends, the first comment would swallow the file.
    if !text.contains('\n') && text.contains('\r') { text.replace('\r', "\n").into() } else { text }
}

fn latin1(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.iter().copied().map(char::from)
}

/// Latin-1, unless it is UTF-8 in the main. A stray byte must not change every other character.
fn not_all_utf8(bytes: &[u8]) -> Cow<'static, str> {
    let (mut wide, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    if wide < stray {
        return latin1(bytes).collect();
    }
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(latin1(chunk.invalid())))
        .collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Whether a comment in the first two lines says `coding: latin-1`.
fn declares_latin1(bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(CODING_WINDOW)]);
    let comments = start.lines().take(2).filter_map(|line| Some(line.split_once('%')?.1));
    let mut names = comments
        .flat_map(|comment| comment.split("coding").skip(1))
        .filter_map(|rest| rest.trim_start().strip_prefix([':', '=']));
    names.next().is_some_and(|name| {
        let name = name.trim_start().to_ascii_lowercase();
        name.starts_with("latin-1") || name.starts_with("latin1")
    })
}

/// The bytes of a source file, or why they cannot be had. Past the size limit, reading stops.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let explain = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound if path.is_symlink() => "it is a link that leads nowhere".to_owned(),
        ErrorKind::NotFound => "it does not exist".to_owned(),
        ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    };
    // Opening a named pipe would wait for a writer.
    let metadata = path.metadata().map_err(explain)?;
    if !metadata.is_file() {
        return Err("it is not a regular file".to_owned());
    }
    let most = MAX_SOURCE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(metadata.len().min(most) as usize + 1);
    File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)).map_err(explain)?;
    Ok(bytes)
}

pub(crate) fn check_size(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() <= MAX_SOURCE_BYTES {
        return Ok(());
    }
    Err(format!("it is larger than the limit of {} MB", MAX_SOURCE_BYTES >> 20))
}
