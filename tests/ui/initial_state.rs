risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin variables cash = 5 end variables
        begin quantitative constraints {cash >= 10} end quantitative constraints
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
