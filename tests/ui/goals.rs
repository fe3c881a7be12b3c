risq::risqflan! {
    begin model M
        begin attack nodes Ransom Fraud end attack nodes
        begin defense nodes Wall end defense nodes
        begin tries Wall = 2 end tries
        begin attacker behaviour
            begin attack attacker = Gang goals = {Ransom = 0, Fraud, Fraud, Ransum} end attack
            begin attack attacker = Eve choice = best states = s transitions = s -(attempt(Fraud), 1)-> s end attack
        end attacker behaviour
    end model
}

risq::risqflan! {
    begin model N
        begin attack nodes Ransom end attack nodes
        begin tries Ransom = 0 end tries
        begin attacker behaviour begin attack attacker = Gang choice = smart end attack end attacker behaviour
    end model
}

fn main() {}
