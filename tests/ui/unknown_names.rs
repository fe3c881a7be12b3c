risq::risqflan! {
    begin model M
        begin attack nodes OpenVault A end attack nodes
        begin attributes Cost = {OpenValut = 1} end attributes
        begin quantitative constraints {Cost < 5} end quantitative constraints
        begin attacker behaviour
            begin attack attacker = Eve states = start transitions =
                start -(wait, Skill)-> strat
            end attack
        end attacker behaviour
    end model
}

fn main() {}
