//! However an editor saves a model, it reads like the clean file.

use super::{FULL, accept, fingerprint};
use crate::source::Source;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_saved_form_gives_the_model_of_the_clean_file() {
    let marked = format!("\u{feff}{FULL}");
    let curly = FULL.replace("isn't", "isn’t").replace("  ", "\u{a0} ");
    let forms: [(&str, Vec<u8>); 17] = [
        ("CRLF", FULL.replace('\n', "\r\n").into()),
        ("CR", FULL.replace('\n', "\r").into()),
        ("no last line end", FULL.trim_end().into()),
        ("DOS end of file", format!("{FULL}\x1a").into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 LE without a mark", utf16(FULL, u16::to_le_bytes)),
        ("UTF-16 BE without a mark", utf16(FULL, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&curly).0.into()),
        ("UTF-8 with a stray byte", [FULL.as_bytes(), b"// caf\xe9"].concat()),
        ("non-breaking spaces", FULL.replace(' ', "\u{a0}").into()),
        ("zero-width spaces", FULL.replace('\n', "\u{200b}\n").into()),
        ("tabs", FULL.replace(' ', "\t").into()),
        ("single quotes", FULL.replace('"', "'").into()),
        ("accents apart", FULL.replacen('ü', "u\u{308}", 3).replace('ö', "o\u{308}").into()),
    ];
    let clean = fingerprint(&Source::from_bytes(FULL.as_bytes()));
    for (form, bytes) in forms {
        assert!(fingerprint(&Source::from_bytes(&bytes)) == clean, "{form}");
    }
}

#[test]
fn a_path_is_kept_as_written() {
    for path in [r"C:\new\table.csv", r"\\server\share\", "it's //here/*.csv"] {
        let model = accept(&format!("simulate: file = \"{path}\""));
        assert_eq!(model.simulate.unwrap().file.as_deref(), Some(path));
    }
}
