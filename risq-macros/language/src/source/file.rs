//! Reads a model file, within the limit on its size.

use super::{Source, decode, foreign};
use crate::limits::FILE_MEGABYTES;
use std::io::{self, Read};

/// Stops at the limit, so that even an endless stream is refused at once.
pub fn read(file: impl Read) -> io::Result<Source> {
    let most = FILE_MEGABYTES << 20;
    let mut bytes = Vec::new();
    file.take(most + 1).read_to_end(&mut bytes)?;
    if let Some(reason) = foreign::by_signature(&bytes) {
        return Err(io::Error::other(reason));
    }
    if bytes.len() as u64 > most {
        return Err(io::Error::other(format!("it is over the limit of {FILE_MEGABYTES} MB")));
    }
    decode::check_declaration(&bytes).map_err(io::Error::other)?;
    Ok(Source::from_bytes(&bytes))
}
