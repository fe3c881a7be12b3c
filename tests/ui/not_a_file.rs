risq::include_risqflan!(".");
risq::include_risqflan!(model.bbt);

fn main() {}
