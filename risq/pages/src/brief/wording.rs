//! A board does not read identifiers or four decimal places. This module turns names into words, and rounds
//! amounts and chances to the few digits that the brief shows.

use risq_engines::core::words::grouped_digits;
use risq_language::model::{Model, Name};
use risq_studies::findings::Bounded;
use risq_studies::money::Money;
use risq_studies::render::number::significant;
use std::collections::HashMap;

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
        let all = Vec::from_iter(names.into_iter().map(|name| self.show(name)));
        let mut used = 0;
        let fits = |name: &&String| {
            used += name.chars().count() + 2;
            used <= room
        };
        let shown = all.iter().take_while(fits).count().max(1).min(all.len());
        let mut items = all[..shown].to_vec();
        items.extend((shown < all.len()).then(|| format!("{} more", all.len() - shown)));
        series(&items, "and")
    }
}

/// `A, B and C`. Items that have commas of their own are parted by semicolons.
pub fn series(items: &[String], last: &str) -> String {
    let comma = if items.iter().any(|item| item.contains(',')) { "; " } else { ", " };
    match items {
        [rest @ .., end] if !rest.is_empty() => format!("{} {last} {end}", rest.join(comma)),
        _ => items.concat(),
    }
}

/// The title, or else the name as words.
pub fn name(name: &Name) -> String {
    if name.title.is_empty() { words(&name.text) } else { name.title.clone() }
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

/// As many whole sentences from the start as fit into this many characters.
pub fn opening(text: &str, most: usize) -> String {
    let text = Vec::from_iter(text.split_whitespace()).join(" ") + " ";
    let ends = text.match_indices(". ").map(|(at, _)| at + 1).chain([text.len() - 1]);
    let end = ends.take_while(|&end| text[..end].chars().count() <= most).last();
    text[..end.unwrap_or(0)].to_owned()
}

/// Rounded to so many significant digits.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Two digits, or one where the interval leaves the second unknown.
fn digits_known(Bounded { value, low, high, .. }: Bounded) -> usize {
    if high - low > 0.4 * value.abs() { 1 } else { 2 }
}

/// A number as a board reads it, such as `1,200` or `3.4 million EUR`.
#[derive(Clone, Copy)]
pub struct Amounts<'a>(pub &'a Money);

impl Amounts<'_> {
    /// With all its digits, as for a price.
    pub fn whole(self, value: f64) -> String {
        self.in_words(self.0.scaled(value))
    }

    pub fn about(self, value: f64) -> String {
        self.in_words(rounded(self.0.scaled(value), 2))
    }

    pub fn measured(self, amount: Bounded) -> String {
        self.in_words(rounded(self.0.scaled(amount.value), digits_known(amount)))
    }

    /// Never above the value, for a sentence that says "or more".
    pub fn at_least(self, value: f64) -> String {
        self.towards(value, |count| (count + 1e-9).floor())
    }

    /// Never below the value.
    pub fn at_most(self, value: f64) -> String {
        self.towards(value, |count| (count - 1e-9).ceil())
    }

    /// The small allowance that `whole` makes keeps a round amount from slipping a digit through rounding.
    fn towards(self, value: f64, whole: fn(f64) -> f64) -> String {
        let value = self.0.scaled(value);
        let unit = libm::pow(10.0, libm::log10(value).floor() - 1.0);
        self.in_words(if value > 0.0 { rounded(whole(value / unit) * unit, 3) } else { 0.0 })
    }

    fn in_words(self, scaled: f64) -> String {
        let text = self.0.in_words(scaled);
        match text
            .split(' ')
            .next()
            .filter(|first| first.len() == 4 && first.bytes().all(|byte| byte.is_ascii_digit()))
        {
            Some(digits) => text.replacen(digits, &grouped_digits(digits), 1),
            None => text,
        }
    }
}

/// Two digits, unless that would read as certain. A small chance reads better as one in so many.
pub fn percent(probability: f64) -> String {
    with_digits(probability, 2)
}

fn with_digits(probability: f64, digits: usize) -> String {
    match probability {
        0.995..0.999_999_999 => "over 99%".to_owned(),
        1e-300..0.000_995 => {
            format!("1 in {}", Amounts(&Money::default()).whole(rounded(1.0 / probability, digits)))
        }
        0.9.. => format!("{}%", significant(100.0 * probability, 2)),
        _ => format!("{}%", significant(rounded(100.0 * probability, digits), 2)),
    }
}

/// If no run showed it, all that is known is how large it could be.
pub fn chance(chance: Bounded) -> String {
    if chance.is_unseen() {
        return format!("unknown, at most {}", bound(chance.high));
    }
    with_digits(chance.value, digits_known(chance))
}

/// A probability that is rounded so as to stay an upper bound.
pub fn bound(probability: f64) -> String {
    percent((probability * 1.05).min(probability + 0.005).min(1.0))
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
        let plain = Amounts(&Money::default());
        assert_eq!(
            [1_234_567.0, 999.6, 12.34].map(|each| plain.about(each)),
            ["1.2 million", "1,000", "12"]
        );
        assert_eq!(
            [1296.0, 1000.0, 0.3].map(|each| plain.at_least(each)),
            ["1,200", "1,000", "0.3"]
        );
        assert_eq!(
            [0.1666, 0.9991, 1.0, 2e-9].map(percent),
            ["17%", "over 99%", "100%", "1 in 500 million"]
        );
        assert_eq!(
            [9, 12, 30].map(|most| opening("One. Second. No end", most)),
            ["One.", "One. Second.", "One. Second. No end"]
        );
    }
}
