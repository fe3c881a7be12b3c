//! The sizes beyond which a model is refused.

pub const NODES: usize = 10_000;
/// Of all behaviours together.
pub const TRANSITIONS: usize = 50_000;
/// In one block.
pub const ENTRIES: usize = 200_000;
/// Words, numbers and signs. This bounds the memory that any text can ask for.
pub const TOKENS: usize = 4_000_000;
/// Failed attempts at one node.
pub const TRIES: u32 = 1_000_000;
/// Formulas that say what is wanted within loops, for all attackers together.
pub const LOOP_FORMULAS: usize = 500_000;
/// Transitions times the square of the countermeasures with a delay or an eviction, since each of those may come due
/// during any transition, before or after each other.
pub const RESPONSES: usize = 1_000_000;
/// XML elements inside each other.
pub const XML_NESTING: usize = 1_000;
/// Parentheses inside each other.
pub const NESTING: usize = 128;
pub const FILE_MEGABYTES: u64 = 16;
