//! Lateral movement from an office to a plant, in a race with the defenders' response.
//!
//! What is it worth to respond in four hours, and not in two days?
//!
//! ```sh
//! cargo run --release --example factory_intrusion -- estimate --query 1 --within 7,14 --set Response=0.17,2
//! ```

risq::include_risqflan!("factory_intrusion.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<FactoryIntrusion>()
}
