//! The states of many runs, stored field by field so that one load fetches a field of several runs.

/// The most runs side by side. Enough to spread each step's overhead, yet small enough for the cache.
pub const CAPACITY: usize = 4096;
/// Room to read a whole vector at the end. It also staggers the columns over the cache's sets.
pub const PADDED: usize = CAPACITY + 16;

/// A set of runs: bit `i % 64` of word `i / 64` stands for the run at position `i`.
pub type Bitmap = [u64; CAPACITY / 64];

#[derive(Clone)]
#[repr(align(64))]
pub struct Column<T>(pub [T; PADDED]);

impl<T: Copy + Default> Column<T> {
    pub fn several(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self([T::default(); PADDED])).collect()
    }

    pub fn boxed() -> Box<Self> {
        Box::new(Self([T::default(); PADDED]))
    }
}

pub struct Columns {
    /// The state's bit words in halves, leaving out a last half that is unused.
    pub halves: Vec<Column<u32>>,
    pub registers: Vec<Column<f64>>,
}

impl Columns {
    pub fn new(bits: usize, registers: usize) -> Self {
        Self {
            halves: Column::several(bits.div_ceil(32).max(1)),
            registers: Column::several(registers),
        }
    }

    #[inline]
    pub fn read(&self, position: usize, state: &mut [u64]) {
        let (bits, registers) = state.split_at_mut(self.halves.len().div_ceil(2));
        for (word, pair) in bits.iter_mut().zip(self.halves.chunks(2)) {
            let high = pair.get(1).map_or(0, |half| half.0[position]);
            *word = u64::from(high) << 32 | u64::from(pair[0].0[position]);
        }
        for (word, column) in registers.iter_mut().zip(&self.registers) {
            *word = column.0[position].to_bits();
        }
    }

    #[inline(always)]
    pub fn write(&mut self, positions: std::ops::Range<usize>, state: &[u64]) {
        let (bits, registers) = state.split_at(self.halves.len().div_ceil(2));
        for (index, column) in self.halves.iter_mut().enumerate() {
            column.0[positions.clone()].fill((bits[index / 2] >> (index % 2 * 32)) as u32);
        }
        for (column, &word) in self.registers.iter_mut().zip(registers) {
            column.0[positions.clone()].fill(f64::from_bits(word));
        }
    }
}
