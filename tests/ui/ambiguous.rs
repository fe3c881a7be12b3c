risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin variables
            x = -2^2
            y = 2^3^2
        end variables
        begin quantitative constraints
            has(A) and {x < 1} or {y < 1}
        end quantitative constraints
        begin action constraints
            do(fail(A)) -> has(A) implies {x < 1} implies {y < 1}
        end action constraints
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
