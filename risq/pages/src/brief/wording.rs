//! A board does not read identifiers or four decimal places. This module turns names into words, and rounds
//! amounts and chances to the few digits that the brief shows.

use risq_engines::core::words::grouped_digits;
use risq_language::model::{Model, Name};
use risq_studies::render::number::significant;
use std::collections::HashMap;

/// No title takes more characters than this.
const LONGEST_NAME: usize = 60;

/// The nodes, parameters and attackers of a model.
pub struct BoardNames(HashMap<String, String>);

impl BoardNames {
    pub fn new(model: &Model) -> Self {
        let attackers = model.attackers.iter().map(|attacker| &attacker.name);
        let names = attackers
            .chain(model.parameters.iter().map(|parameter| &parameter.name))
            .chain(model.nodes.iter().map(|node| &node.name));
        Self(names.map(|own| (own.text.clone(), name(own))).collect())
    }

    pub fn show(&self, name: &str) -> String {
        self.0.get(name).cloned().unwrap_or_else(|| words(name))
    }

    /// As many as fit into about `room` characters, and a count of the rest.
    pub fn list<'a>(&self, names: impl IntoIterator<Item = &'a String>, room: usize) -> String {
        self.joined(names, ", ", room)
    }

    pub fn joined<'a>(
        &self,
        names: impl IntoIterator<Item = &'a String>,
        separator: &str,
        room: usize,
    ) -> String {
        let all = Vec::from_iter(names.into_iter().map(|name| self.show(name)));
        let mut used = 0;
        let fits = |name: &&String| {
            used += name.chars().count() + separator.chars().count();
            used <= room
        };
        let shown = all.iter().take_while(fits).count().max(1).min(all.len());
        let more = if shown < all.len() {
            format!(" and {} more", all.len() - shown)
        } else {
            String::new()
        };
        all[..shown].join(separator) + &more
    }
}

/// The title, or else the name as words.
pub fn name(name: &Name) -> String {
    clipped(
        &if name.title.is_empty() { words(&name.text) } else { name.title.clone() },
        LONGEST_NAME,
    )
}

/// `OpenVault2` gives `Open vault 2`, and `remote_VPN` gives `Remote VPN`.
pub fn words(name: &str) -> String {
    let letters = Vec::from_iter(name.trim_matches('_').chars());
    let mut text = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let before = index.checked_sub(1).map(|before| letters[before]);
        let leads_word = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
        let starts_word = before.is_some_and(|before| {
            letter.is_uppercase() && (before.is_lowercase() || leads_word && before != '_')
                || letter.is_numeric() && before.is_lowercase()
        });
        text.extend(starts_word.then_some(' '));
        match letter {
            '_' => text.push(' '),
            _ if index == 0 => text.extend(letter.to_uppercase()),
            _ if leads_word => text.extend(letter.to_lowercase()),
            _ => text.push(letter),
        }
    }
    if text.is_empty() { name.to_owned() } else { text }
}

pub fn clipped(text: &str, most: usize) -> String {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    text.char_indices()
        .nth(most)
        .map_or_else(|| text.clone(), |(end, _)| format!("{}…", text[..end].trim_end()))
}

/// Three digits, with commas between the thousands.
pub fn amount(value: f64) -> String {
    if !(1000.0..1e15).contains(&value.abs()) {
        return significant(value, 3);
    }
    let rounded: f64 = format!("{:.2e}", value.abs()).parse().unwrap_or(value);
    format!("{}{}", if value < 0.0 { "-" } else { "" }, grouped_digits(&format!("{rounded:.0}")))
}

/// Like `amount`, but never above the value, for a sentence that says "or more".
pub fn amount_at_least(value: f64) -> String {
    let unit = libm::pow(10.0, libm::log10(value).floor() - 2.0);
    // The small allowance keeps a round amount from slipping a digit through rounding.
    amount((value / unit + 1e-9).floor() * unit)
}

/// Two digits, unless that would read as certain.
pub fn percent(probability: f64) -> String {
    match probability {
        0.995..0.999_999_999 => "over 99%".to_owned(),
        _ => format!("{}%", significant(100.0 * probability, 2)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_numbers_read_as_prose() {
        assert_eq!(
            ["OpenVault2", "remote_VPN", "ATMCard", "G1", "_"].map(words),
            ["Open vault 2", "Remote VPN", "ATM card", "G1", "_"]
        );
        assert_eq!([1_234_567.0, 999.6, 12.34].map(amount), ["1,230,000", "1000", "12.3"]);
        assert_eq!([1236.0, 1000.0, 0.3].map(amount_at_least), ["1,230", "1,000", "0.3"]);
        assert_eq!([0.1666, 0.9991, 1.0].map(percent), ["17%", "over 99%", "100%"]);
    }
}
