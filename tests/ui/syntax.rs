risq::risqflan! {
    begin model M
        begin attack nodes A B C end attack nodes
        begin attack diagram
            A -> B
            A -XOR-> {B, C}
            A -OAND-> {B, C}
        end attack diagram
        begin attack detection rates A = 0,5 end attack detection rates
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions =
                s -(succ(A))-> s,
                s -(succ(A), 1, B)-> s,
                s -(succ(A), 1) s
            end attack
        end attacker behaviour
    end model
}

fn main() {}
