risq::risqflan! {
    begin model M
        begin parameters Effect = 0.5 ~ uniform(0.9, 0.1) end parameters
        begin attack nodes A B end attack nodes
        begin defense nodes Wall end defense nodes
        begin optional defenses B end optional defenses
        begin success probabilities Wall = 0.5 end success probabilities
        begin losses Wall = 5 end losses
        begin chance actions caught end chance actions
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(attempt(Wall), 1)-> s end attack
            
        end attacker behaviour
    end model
}

risq::risqflan! {
    begin model N
        begin attack nodes A "One title" "and another" end attack nodes
        begin attributes Skill = most {A = 1} end attributes
        begin parameters Effect = 0.5 ~ normal(0.5, 0.1) end parameters
        begin attacker behaviour begin attack attacker = Eve tries = 0 end attack end attacker behaviour
    end model
}

risq::risqflan! {
    begin model O
        begin attack nodes A end attack nodes
        begin success probabilities A = 1.5 end success probabilities
        begin action constraints do(succ(A)) -> false end action constraints
    end model
}

fn main() {}
