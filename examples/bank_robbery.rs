//! The bank robbery from the RisQFLan paper.

fn main() {}
