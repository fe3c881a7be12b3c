risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin attack nodes B end attack nodes
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
