//! Reads JSON that is not valid Unicode.
//!
//! An editor's text can hold half of a surrogate pair, or bytes in another encoding. To refuse such
//! a change would leave the server with another text than the editor has, so each becomes U+FFFD.
//! That is as wide as a surrogate in every position encoding, so columns stay right.

use std::ops::RangeInclusive;

const HIGH: RangeInclusive<u16> = 0xD800..=0xDBFF;
const LOW: RangeInclusive<u16> = 0xDC00..=0xDFFF;
/// The length of an escape such as `\u00e9`.
const ESCAPE: usize = 6;

pub fn repaired(json: &[u8]) -> String {
    let mut repaired = Vec::with_capacity(json.len());
    let mut rest = json;
    while !rest.is_empty() {
        let (length, is_lone_surrogate) = match (escaped_unit(rest), rest) {
            (Some(unit), _) if HIGH.contains(&unit) => match escaped_unit(&rest[ESCAPE..]) {
                Some(next) if LOW.contains(&next) => (2 * ESCAPE, false),
                _ => (ESCAPE, true),
            },
            (Some(unit), _) => (ESCAPE, LOW.contains(&unit)),
            // The second backslash begins no escape.
            (None, [b'\\', b'\\', ..]) => (2, false),
            // This is a surrogate that was encoded as if it were a character.
            (None, [0xED, 0xA0..=0xBF, 0x80..=0xBF, ..]) => (3, true),
            (None, _) => (1, false),
        };
        let (piece, after) = rest.split_at(length);
        repaired.extend_from_slice(if is_lone_surrogate { "\u{fffd}".as_bytes() } else { piece });
        rest = after;
    }
    String::from_utf8_lossy(&repaired).into_owned()
}

/// The UTF-16 unit that the bytes begin with, if they begin with its escape.
fn escaped_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.get(..ESCAPE)?.strip_prefix(b"\\u")?;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}
