//! Payment fraud: a plain attack tree with no behaviour to write, and all that a decision needs.
//!
//! ```sh
//! cargo run --release --example invoice_fraud -- brief --price Price --budget 40 --output brief.html
//! ```

risq::include_risqflan!("invoice_fraud.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<InvoiceFraud>()
}
