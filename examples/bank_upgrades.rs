//! The bank robbery with defences for sale.
//!
//! ```sh
//! cargo run --example bank_upgrades -- defend --price Price --exact
//! ```

risq::include_risqflan!("bank_upgrades.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<BankUpgrades>()
}
