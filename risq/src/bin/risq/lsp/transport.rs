//! The base protocol: each message is some lines of headers, an empty line and a body.
//!
//! No input ends the reading or takes much memory. After a header that cannot be used, reading goes
//! on from the next `Content-Length`, wherever in a line that stands.

use super::rpc::Message;
use risq_language::limits::FILE_MEGABYTES;
use serde_json::Value;
use std::io::{self, BufRead, Read, Write};

/// This leaves room for the largest model, with the escapes that JSON adds.
const BODY_MEGABYTES: u64 = 4 * FILE_MEGABYTES;
/// No header is longer than this.
const LONGEST_LINE: usize = 1024;

/// Gives `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let mut length = None;
    let mut is_utf8 = true;
    let mut has_begun = false;
    loop {
        let Some(line) = end_of_line(input)? else { return Ok(None) };
        let line = line.trim();
        if line.is_empty() && has_begun {
            break;
        }
        has_begun |= !line.is_empty();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u64>().ok();
        } else if let Some((_, charset)) =
            line.strip_prefix("content-type:").and_then(|kind| kind.split_once("charset="))
        {
            let name = charset.split(';').next().unwrap_or_default().trim_matches(['"', ' ']);
            is_utf8 = matches!(name, "utf-8" | "utf8");
        }
    }
    let Some(length) = length.filter(|&length| length <= BODY_MEGABYTES << 20) else {
        let reason = format!("a message needs a `Content-Length` of at most {BODY_MEGABYTES} MB");
        return Ok(Some(Message::unreadable(reason)));
    };
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Ok(None);
    }
    Ok(Some(if is_utf8 {
        Message::parse(&body)
    } else {
        Message::unreadable("the only `charset` is utf-8".to_owned())
    }))
}

/// The next line in lower case, or the end of it if it is long.
fn end_of_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(LONGEST_LINE));
        if input.take(LONGEST_LINE as u64).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
    }
    Ok(Some(String::from_utf8_lossy(&line).to_ascii_lowercase()))
}

pub fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
