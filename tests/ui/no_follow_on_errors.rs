risq::risqflan! {
    begin model Broken
        begin attack nodes A A end attack nodes
    end model
}

mod nameless {
    risq::risqflan! {
        begin model
            begin attack nodes A end attack nodes
        end model
    }

    pub fn run() -> std::process::ExitCode {
        risq::main::<Unnamed>()
    }
}

mod missing {
    risq::include_risqflan!("no_such_file.bbt");
}

fn main() -> std::process::ExitCode {
    let _ = risq::Node::<Broken>::A;
    let _ = <Broken as risq::Model>::NAME;
    let _ = nameless::run();
    let _ = risq::main::<missing::Elsewhere>();
    risq::main::<Broken>()
}
