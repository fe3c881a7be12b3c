//! Numbers, lists and ranges on the command line.

use risq_studies::MOST_SCENARIOS;

/// A whole number, which may be written `1_000_000` or `1e6`.
pub(super) fn count(text: &str) -> Result<u64, String> {
    const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;
    let digits = text.replace('_', "");
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..LARGEST_EXACT).contains(number);
    let from_float = || digits.parse().ok().filter(is_whole).map(|number| number as u64);
    let count = digits.parse().ok().or_else(from_float);
    count.ok_or_else(|| format!("expected a whole number from 0 to {}", u64::MAX))
}

/// Numbers and `from:to:by` ranges, separated by commas.
pub(super) fn numbers(text: &str) -> Result<Vec<f64>, String> {
    let mut numbers = Vec::new();
    for (index, item) in text.split(',').enumerate() {
        if item.contains('=') {
            return Err("give each parameter a --set of its own".into());
        }
        if index > 0 && matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            return Err("a comma separates values; write 1000 or 1.05 for a single one".into());
        }
        match item.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..] {
            [value] => numbers.push(value),
            [from, to, by] => numbers.extend(range(from, to, by)?),
            _ => return Err("a range has three parts, from:to:by".into()),
        }
        if numbers.len() > MOST_SCENARIOS {
            return Err(format!("that is more than the limit of {MOST_SCENARIOS} values"));
        }
    }
    Ok(numbers)
}

pub(super) fn number(text: &str) -> Result<f64, String> {
    match text.trim().replace('_', "").parse::<f64>() {
        // Adding zero turns -0 into 0.
        Ok(number) if number.is_finite() => Ok(number + 0.0),
        _ if text.trim().is_empty() => Err("a number is missing".into()),
        _ => Err(format!("`{text}` is not a finite number")),
    }
}

/// Counts in whole units of a power of ten, so that each value is the one its digits would give.
fn range(from: f64, to: f64, by: f64) -> Result<Vec<f64>, String> {
    if by == 0.0 {
        return Err("a range in steps of 0 never ends".into());
    }
    if from != to && (from < to) != (by > 0.0) {
        return Err(format!("steps of {by:?} lead from {from:?} away from {to:?}"));
    }
    let decimals = [from, to, by].map(decimal);
    let powers = decimals.iter().filter(|(digits, _)| *digits != 0).map(|(_, power)| *power);
    let unit = powers.min().unwrap_or(0);
    let in_units = |(digits, power): (i128, i32)| match digits {
        0 => Some(0),
        // The bound leaves room to subtract.
        _ => digits
            .checked_mul(10_i128.checked_pow(power.abs_diff(unit))?)
            .filter(|units| units.abs() < i128::MAX / 2),
    };
    let [Some(from), Some(to), Some(by)] = decimals.map(in_units) else {
        return Err("the parts of the range are too far apart in size".into());
    };
    let count = (to - from) / by + 1;
    if count > MOST_SCENARIOS as i128 {
        return Err(format!("the range has {count} values, and the limit is {MOST_SCENARIOS}"));
    }
    (0..count).map(|index| number(&format!("{}e{unit}", from + index * by))).collect()
}

/// The fewest digits that give this number, and the power of ten to multiply them by.
fn decimal(number: f64) -> (i128, i32) {
    const FORM: &str = "a finite number prints as digits and a power";
    let text = format!("{number:e}");
    let (digits, power) = text.split_once('e').expect(FORM);
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    (digits.replace('.', "").parse().expect(FORM), power.parse::<i32>().expect(FORM) - places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_hit_decimals_exactly() {
        let tenths = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0];
        assert_eq!(numbers("0:1:0.1").unwrap(), tenths);
        assert_eq!(numbers("0.3:-0.35:-0.3").unwrap(), [0.3, 0.0, -0.3]);
        assert_eq!(numbers("7, 0:3e300:1.5e300, 2:2:1").unwrap(), [7.0, 0.0, 1.5e300, 3e300, 2.0]);
    }

    #[test]
    fn bad_and_endless_ranges_are_refused_with_their_cause() {
        for (text, cause) in [
            ("0:1:0", "never ends"),
            ("1:0:1", "away from"),
            ("0:1", "three parts"),
            ("0:inf:1", "not a finite number"),
            ("1,,2", "missing"),
            ("1,000", "a comma separates values"),
            ("1,Skill=2", "--set of its own"),
            ("0:1:1e-12", "1000000000001 values"),
            ("0:1e300:1", "too far apart"),
        ] {
            assert!(numbers(text).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn counts_are_whole_however_they_are_written() {
        assert_eq!(["1e6", "1_000_000", "1000000"].map(count), [const { Ok(1_000_000) }; 3]);
        assert_eq!(count("18446744073709551615"), Ok(u64::MAX));
        assert!(["1.5", "-1", "1e30", "nan", ""].iter().all(|text| count(text).is_err()));
    }
}
