risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin attackers Eve Mallory end attackers
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
        begin init Mallory end init
    end model
}

fn main() {}
