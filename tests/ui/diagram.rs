risq::risqflan! {
    begin model M
        begin attack nodes A B C Goal end attack nodes
        begin defense nodes Wall Dog end defense nodes
        begin countermeasure nodes Alarm = {A} end countermeasure nodes
        begin attack diagram
            A -> {B}  B -> {C}  C -> {A}
            Goal -> {A, Wall}
            Goal -K0-> {A, B}
            Goal -K3-> {A, B}
            Goal -OAND-> [Wall, Dog]
            Wall -> {Alarm}
        end attack diagram
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
