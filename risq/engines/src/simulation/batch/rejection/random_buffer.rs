//! Random words, made many at a time.

use rand::{Fill, RngExt};
use rand_chacha::ChaCha8Rng;

const WORDS: usize = 512;

pub(super) struct RandomBuffer<T> {
    words: [T; WORDS],
    used: usize,
}

impl<T: Copy + Default + Fill> RandomBuffer<T> {
    pub fn new() -> Self {
        Self { words: [T::default(); WORDS], used: WORDS }
    }

    /// At most `WORDS` that nobody has seen.
    #[inline]
    pub fn take(&mut self, count: usize, random: &mut ChaCha8Rng) -> &[T] {
        if self.used + count > WORDS {
            random.fill(&mut self.words[..self.used]);
            self.used = 0;
        }
        self.used += count;
        &self.words[self.used - count..self.used]
    }
}
