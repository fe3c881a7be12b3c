risq::risqflan! {
    begin model M
        begin attack nodes A end attack nodes
        begin attacker behaviour
            begin attack attacker = Eve states = s transitions = s -(fail(A), 1)-> s end attack
        end attacker behaviour
        begin analysis
            query = eval from 10 to 1 by 1 : {A}
            query = eval from 1 to 10 by 0 : {A}
            query = eval from 0 to 10000000 by 1 : {A}
            default delta = 0 alpha = 1
        end analysis
        begin analysis queryFile = "query.quatex" delta = "[0.1]" end analysis
    end model
}

fn main() {}
