//! Where rejection sampling gets its proposals.

use rand_chacha::ChaCha8Rng;

/// A run's number in its batch. Tables by slot have an entry for every value, which spares bounds checks.
pub(super) type Slot = u8;
pub(super) const SLOTS: usize = 1 << Slot::BITS;
pub(super) const STUCK: u32 = u32::MAX;

// What to do after a draw, as bits.
pub(super) const REDRAW: u8 = 1;
pub(super) const STRIKE: u8 = 2;
pub(super) const CONFIRM: u8 = 4;

/// A list of slots.
#[derive(Clone, Copy)]
pub(super) struct Slots {
    pub items: [Slot; SLOTS],
    pub count: usize,
}

/// The runs of a batch, as rounds of draws see them.
#[derive(Clone)]
pub(super) struct Round {
    /// For each slot, `stride` words: its state, and a spare word of 0.
    pub states: Vec<u64>,
    pub stride: usize,
    /// The bits of a state's first word that hold the attacker's state.
    pub at_mask: u64,
    /// By slot.
    pub commands: [u32; SLOTS],
    /// The runs that lack a command.
    pub pending: Slots,
    /// The runs whose command the model's code must confirm.
    pub doubtful: Slots,
    /// Whether some run has got `STUCK` for a command.
    pub is_any_stuck: bool,
}

impl Round {
    #[inline(always)]
    pub fn state(&self, slot: usize) -> &[u64] {
        &self.states[slot * self.stride..][..self.stride - 1]
    }

    #[inline(always)]
    pub fn state_mut(&mut self, slot: usize) -> &mut [u64] {
        &mut self.states[slot * self.stride..][..self.stride - 1]
    }
}

impl Slots {
    pub const EMPTY: Self = Self { items: [0; SLOTS], count: 0 };

    #[inline(always)]
    pub fn as_slice(&self) -> &[Slot] {
        &self.items[..self.count]
    }

    /// Does not branch. The list must not be full.
    #[inline(always)]
    pub fn push_if(&mut self, slot: Slot, condition: bool) {
        self.items[self.count % SLOTS] = slot;
        self.count += usize::from(condition);
    }

    /// Adds each slot whose verdict, at the same place, has a bit of `wanted`.
    ///
    /// Tests write their verdicts first and lists are made after: where a store's address hangs on a test, some
    /// processors hold back the next test's loads.
    #[inline(always)]
    pub fn add_judged(&mut self, slots: &[Slot], verdicts: &[u8], wanted: u8) {
        let mut count = self.count;
        for (&slot, &verdict) in slots.iter().zip(verdicts) {
            self.items[count % SLOTS] = slot;
            count += usize::from(verdict & wanted != 0);
        }
        self.count = count;
    }
}

/// Proposes each command that may be on offer in proportion to the bound on its weight.
pub(super) trait Proposer: Sized {
    /// About how many nanoseconds a draw and its test take.
    const DRAW_COST: u64;

    /// Draws a command for each pending run. Leaves those pending that must draw again, and lists the doubtful.
    fn round(&mut self, round: &mut Round, random: &mut ChaCha8Rng);

    /// See `Stepper::fork`.
    fn fork(&self) -> Option<Self> {
        None
    }
    /// Begins a run. This and `follow` say about how many nanoseconds they took.
    fn start(&mut self, _slot: usize) -> u64 {
        0
    }
    /// Whether the command just drawn stands, if the proposer can tell without its weight.
    fn verdict(&self, _slot: usize, _state: &[u64]) -> Option<bool> {
        None
    }
    /// Whether the command just drawn was proposed by its very weight, and not by the bound in `Envelope`.
    fn was_exact(&self, _slot: usize) -> bool {
        false
    }
    /// Hears that the command just drawn is not on offer.
    fn strike(&mut self, _slot: usize) {}
    /// Whether `follow` must hear of the command.
    fn heeds(&self, _command: usize) -> bool {
        false
    }
    /// Hears that these runs have taken their commands.
    fn follow(&mut self, _slots: &[Slot], _round: &Round) -> u64 {
        0
    }
}
