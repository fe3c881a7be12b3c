//! Noticeability: the juvenile delinquent, from the second case study of the RisQFLan paper.
//!
//! The model is in a file of its own, as the original tool's users keep theirs.
//!
//! ```sh
//! cargo run --example juvenile_delinquent -- exact --attacker all
//! ```

risq::include_risqflan!("juvenile_delinquent.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<JuvenileDelinquent>()
}
