risq::risqflan! {
    begin model M
        begin attack nodes Steal Enter end attack nodes
        begin defense nodes Wall end defense nodes
        begin countermeasure nodes Guard = {Enter} end countermeasure nodes
        begin durations Wall = 2  Steel = 1  Enter = uniform(3, 1) end durations
        begin evictions Wall = 0.5  Guard = 1.5 end evictions
        begin quantitative constraints {time <= 30} end quantitative constraints
    end model
}

risq::risqflan! {
    begin model N
        begin attack nodes Goal Mail Files end attack nodes
        begin attack diagram Goal -> {Files}  Files -> {Mail}  Mail -> {Files} end attack diagram
    end model
}

fn main() {}
