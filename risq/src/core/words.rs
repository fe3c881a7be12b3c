//! Counts and numbers within sentences.

/// `38,612`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `1 run` or `38,612 runs`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// The shortest text that reads back as this number: `100`, `0.3`, `1e-9`.
pub fn shortest(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_parameters_are_short() {
        assert_eq!(counted(1_000_012, "run"), "1,000,012 runs");
        assert_eq!([100.0, 0.3, 1e-9].map(shortest), ["100", "0.3", "1e-9"]);
    }
}
