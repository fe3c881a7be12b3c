#![deny(deprecated)]

risq::risqflan! {
    begin model M
        begin attack nodes A B C end attack nodes
        begin attack diagram A -AND-> {B, C} end attack diagram
        begin attacker behaviour
            begin attack attacker = Eve states = s, lost transitions =
                s -(succ(A), 1)-> s,
                s -(succ(B), 1)-> s
            end attack
            begin attack attacker = Bob states = done, start transitions =
                start -(succ(B), 1)-> done
            end attack
        end attacker behaviour
        begin analysis servers = "hosts.txt" end analysis
    end model
}

fn main() {}
