//! Counts and numbers within sentences.

/// `38,612`.
pub fn grouped(count: u64) -> String {
    grouped_digits(&count.to_string())
}

/// The same for a count of any size, in decimal.
pub fn grouped_digits(digits: &str) -> String {
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `1 run` or `38,612 runs`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// The shortest text that reads back as this number: `100`, `0.3`, `1e-9`.
pub fn shortest(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

/// `, without Filter, Alert`, to follow a scenario's parameters; nothing if no defence is absent.
pub fn without(absent: &[String]) -> String {
    clause("without", absent)
}

/// `, assuming Phish, Alert`, to follow a scenario's parameters; nothing if it assumes no node.
pub fn assuming(assumed: &[String]) -> String {
    clause("assuming", assumed)
}

fn clause(word: &str, nodes: &[String]) -> String {
    const MOST_NAMED: usize = 12;
    if nodes.is_empty() {
        String::new()
    } else {
        format!(", {word} {}", risq_language::text::list(nodes, MOST_NAMED))
    }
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
