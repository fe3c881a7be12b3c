#![deny(deprecated)]

risq::risqflan! {
    begin model M
        begin attack nodes A B Spare end attack nodes
        begin defense nodes Wall Dog end defense nodes
        begin countermeasure nodes Alarm = {A} end countermeasure nodes
        begin attack diagram A -> {Wall}  Alarm -> {Dog}  B -> {A} end attack diagram
        begin defense effectiveness
            Dog(ALL, A) = 0.5
            Wall(ALL, ALL) = 0.5
            Wall(Eve, A) = 0.9
        end defense effectiveness
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
    end model
}

fn main() {}
