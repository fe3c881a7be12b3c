//! Rounds to a decimal place in a chosen direction. The standard library rounds only to the nearest, which would
//! let a printed interval be narrower than the computed one.

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Down,
    Nearest,
    Up,
}

/// The power of ten of a number's first digit; 0 for a number that has none.
pub fn first_place(number: f64) -> i32 {
    let text = format!("{number:e}");
    text.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// A multiple of ten to the power `place`. It goes through decimal text, which has no error of its own.
pub fn rounded(number: f64, place: i32, rounding: Rounding) -> f64 {
    let parse = |text: String| text.parse().unwrap_or(number);
    let unit: f64 = parse(format!("1e{place}"));
    let nearest = |number: f64| match usize::try_from(first_place(number) - place) {
        Ok(digits) => parse(format!("{number:.digits$e}")),
        Err(_) => (number / unit).round() * unit,
    };
    match (nearest(number), rounding) {
        (near, Rounding::Up) if near < number => nearest(near + unit),
        (near, Rounding::Down) if near > number => nearest(near - unit),
        (near, _) => near,
    }
}

#[cfg(test)]
mod tests {
    use super::Rounding::{Down, Nearest, Up};
    use super::*;

    #[test]
    fn each_direction_gives_a_multiple_of_the_unit() {
        let all = |number, place| [Down, Nearest, Up].map(|way| rounded(number, place, way));
        assert_eq!(all(0.163_48, -3), [0.163, 0.163, 0.164]);
        assert_eq!(all(-1260.0, 2), [-1300.0, -1300.0, -1200.0]);
        assert_eq!(all(0.000_02, -2), [0.0, 0.0, 0.01]);
        assert_eq!(all(0.3, -1), [0.3; 3]);
    }
}
