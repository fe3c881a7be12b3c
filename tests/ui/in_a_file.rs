risq::include_risqflan!("in_a_file.bbt");

fn main() -> std::process::ExitCode {
    risq::main::<M>()
}
