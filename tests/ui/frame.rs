risq::risqflan! {
    begin model M
        Begin attack nodes A end attack nodes
        begin atributes end atributes
        begin variables steps = 0 end variables
        begin actions wait
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
