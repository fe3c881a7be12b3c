//! Whole numbers.

use std::ops::Rem;

/// The greatest common divisor, by Euclid's algorithm.
pub fn gcd<N: Copy + Default + PartialEq + Rem<Output = N>>(mut a: N, mut b: N) -> N {
    while b != N::default() {
        (a, b) = (b, a % b);
    }
    a
}
