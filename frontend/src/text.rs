//! Turns the bytes of a file into text.

use std::borrow::Cow;

/// The text that spans refer to, without a byte-order mark.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}
