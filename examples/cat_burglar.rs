//! Noticeability: the cat burglar, from the second case study of the RisQFLan paper.
//!
//! The model is in a file of its own, as the original tool's users keep theirs.
//!
//! ```sh
//! cargo run --example cat_burglar -- exact --attacker all
//! ```

risq::include_risqflan!("cat_burglar.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<CatBurglar>()
}
