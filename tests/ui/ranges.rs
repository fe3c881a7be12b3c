risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin defense nodes Wall Dog end defense nodes
        begin parameters Skill = 3 end parameters
        begin attack detection rates A = 1.5 end attack detection rates
        begin defense effectiveness Wall(ALL, A) = -0.1 end defense effectiveness
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions =
                s -(succ(A), 2 - Skill)-> s,
                s -(fail(A), 1/0)-> s
            end attack
        end attacker behaviour
    end model
}

fn main() {}
