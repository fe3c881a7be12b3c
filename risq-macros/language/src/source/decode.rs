//! Turns the bytes of a file into text, whichever editor saved it.

use crate::diagnostic::brief;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text without a byte-order mark, and with `\n` for every line end.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        // A model starts with ASCII, so without a mark a zero byte gives UTF-16 away.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => UTF_16LE.decode(bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => UTF_16BE.decode(bytes).0.into_owned(),
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8_or_windows(rest),
        _ => match declared_code_page(bytes).and_then(known) {
            Some(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            None => utf8_or_windows(bytes),
        },
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A file that went through two editors may hold both encodings.
fn utf8_or_windows(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    let windows = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let wide = |text: &str| text.chars().filter(|character| !character.is_ascii()).count();
    let valid: usize = bytes.utf8_chunks().map(|chunk| wide(chunk.valid())).sum();
    let invalid = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    if valid < invalid {
        // What looks like UTF-8 does so by chance.
        return windows(bytes).into_owned();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), windows(chunk.invalid())]).collect()
}

/// Refuses XML that cannot be read in the encoding that it declares.
pub fn check_declaration(bytes: &[u8]) -> Result<(), String> {
    let Some(label) = declared_code_page(bytes) else { return Ok(()) };
    let fault = match known(label) {
        Some(encoding) if encoding.decode_without_bom_handling(bytes).1 => {
            "but holds bytes that are no text in it"
        }
        None if !reads_as_ascii(bytes, label) => "which risq does not know",
        _ => return Ok(()),
    };
    Err(format!(
        "the XML declares the encoding `{}`, {fault}\nhelp: save it as UTF-8, and declare `encoding=\"UTF-8\"`",
        brief(label)
    ))
}

/// Code pages agree on ASCII, but for a few that spell other letters with it.
fn reads_as_ascii(bytes: &[u8], label: &str) -> bool {
    let label = label.to_ascii_lowercase();
    bytes.is_ascii() && !["utf-7", "utf7", "2022", "hz"].iter().any(|part| label.contains(part))
}

fn known(label: &str) -> Option<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// What `<?xml … encoding="…"?>` names. Editors leave a stale "UTF-8", "UTF-16" or "ASCII" there, so those do not count.
fn declared_code_page(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let head = rest.utf8_chunks().next()?.valid().split_once("?>")?.0;
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    let is_unicode = known(label).is_some_and(|encoding| encoding.output_encoding() == UTF_8);
    let is_stale =
        ["ascii", "us-ascii", "utf-32"].iter().any(|each| label.eq_ignore_ascii_case(each));
    (!is_unicode && !is_stale).then_some(label)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&bytes| unit(bytes));
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
