//! The command lines that the tests drive. They share one binary, so that it is linked once.

#[path = "../models/awkward.rs"]
mod awkward;

use std::process::ExitCode;

risq::include_risqflan!("../cases/bank_robbery.bbt");
risq::include_risqflan!("../compatibility/decisions.bbt");
risq::include_risqflan!("../compatibility/release.bbt");
risq::include_risqflan!("../models/door.bbt");
risq::include_risqflan!("../models/obstacles.bbt");

fn main() -> ExitCode {
    match std::env::var("MODEL").unwrap_or_default().as_str() {
        "Awkward" => risq::main::<awkward::module>(),
        "BankRobbery" => risq::main::<BankRobbery>(),
        "Door" => risq::main::<Door>(),
        "Obstacles" => risq::main::<Obstacles>(),
        "Release" => risq::main::<Release>(),
        "Shed" => risq::main::<Shed>(),
        other => panic!("MODEL is `{other}`, which is none of the test models"),
    }
}
