risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin defense nodes Wall Dog end defense nodes
        begin variables x = 0 end variables
        begin defense effectiveness A(ALL, ALL) = 0.5 end defense effectiveness
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions =
                s -(succ(Wall), 1)-> s,
                s -(fail(A), 1, {A + x > 1})-> s,
                s -(fail(A), steps)-> s
            end attack
        end attacker behaviour
    end model
}

fn main() {}
