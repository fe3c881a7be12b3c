//! The set of states found so far: a hash table that numbers them in the order of arrival.

use crate::Error;
use crate::exact::memory::{extend, filled, prefetch};

/// How many look-ups ahead a slot is prefetched.
pub(super) const LOOK_AHEAD: usize = 24;

/// An open-addressing table. Unlike a library's, it can prefetch a slot, and it grows by one
/// sequential pass, because a slot's place follows from the hash that it holds.
pub(crate) struct Index {
    /// A hash in the high half and the state's number plus 1 in the low; 0 if vacant.
    slots: Vec<u64>,
    pub keys: Vec<u64>,
    pub len: usize,
}

#[inline(always)]
pub(super) fn hash(key: &[u64]) -> u32 {
    let fold = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    (key.iter().fold(0, fold) >> 32) as u32
}

/// Where the search for a hash starts among this many slots.
#[inline(always)]
pub(super) fn home(hash: u32, slots: usize) -> usize {
    ((u64::from(hash) * slots as u64) >> 32) as usize
}

/// A loop, since a call to `memcmp` costs more than comparing a few words.
#[inline(always)]
pub(super) fn same(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl Index {
    pub fn new() -> Self {
        Self { slots: vec![0; 64], keys: Vec::new(), len: 0 }
    }

    /// Includes the larger table that growing would need beside this one.
    pub fn bytes(&self) -> usize {
        8 * (3 * self.slots.len() + self.keys.len())
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.slots[home(hash, self.slots.len())]);
    }

    /// Calls `visit` with the place of each of the keys in turn, and its number.
    pub fn number_all(
        &mut self,
        keys: &[u64],
        width: usize,
        mut visit: impl FnMut(usize, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (place, key) in keys.chunks_exact(width).enumerate() {
            if let Some(later) =
                keys.get((place + LOOK_AHEAD) * width..(place + LOOK_AHEAD + 1) * width)
            {
                self.prefetch(hash(later));
            }
            visit(place, self.number(key, hash(key))? as usize)?;
        }
        Ok(())
    }

    /// Like `number`, for a caller that has no hash at hand.
    pub fn number_of(&mut self, key: &[u64]) -> Result<u32, Error> {
        self.number(key, hash(key))
    }

    /// The key's number; the next one if it is new.
    #[inline(always)]
    pub fn number(&mut self, key: &[u64], hash: u32) -> Result<u32, Error> {
        let mut place = home(hash, self.slots.len());
        loop {
            let slot = self.slots[place];
            if slot == 0 {
                return self.insert(place, key, hash);
            }
            let number = slot as u32 - 1;
            let stored = || &self.keys[number as usize * key.len()..][..key.len()];
            if (slot >> 32) as u32 == hash && same(key, stored()) {
                return Ok(number);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(always)]
    fn insert(&mut self, place: usize, key: &[u64], hash: u32) -> Result<u32, Error> {
        extend(&mut self.keys, key)?;
        self.len += 1;
        self.slots[place] = u64::from(hash) << 32 | self.len as u64;
        if self.len > self.slots.len() / 2 {
            self.grow()?;
        }
        Ok(self.len as u32 - 1)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Error> {
        let mut slots = filled(0, 2 * self.slots.len())?;
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut place = home((slot >> 32) as u32, slots.len());
            while slots[place] != 0 {
                place = (place + 1) & (slots.len() - 1);
            }
            slots[place] = slot;
        }
        self.slots = slots;
        Ok(())
    }
}
