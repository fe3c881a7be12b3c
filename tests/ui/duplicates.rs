risq::risqflan! {
    begin model M
        begin attack nodes A B end attack nodes
        begin variables x = 0, B = 0 end variables
        begin attack diagram Wall -AND-> {A, A} end attack diagram
        begin defense nodes Wall end defense nodes
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions =
                s -(fail(A), 1, {x = 1, x = 2})-> s
            end attack
        end attacker behaviour
    end model
}

fn main() {}
