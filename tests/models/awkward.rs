//! Names, labels and arithmetic that could trip an export, for tests/export.rs and .ci/storm.py.

risq::risqflan! {
    begin model module
    semantics = paper
    begin parameters
        rate = 0.25, max = 0.9, Tiny = 1e-12, Huge = 2000000000
    end parameters
    begin variables
        at = -1, ü = 1, ö = 0.5, formula = 2, last = 0, half = 1
    end variables
    begin attack nodes
        A init deadlock Tür Tör T_r 金庫 _
    end attack nodes
    begin defense nodes
        label endmodule
    end defense nodes
    begin countermeasure nodes
        ma = {Tür, init}
    end countermeasure nodes
    begin attack diagram
        A -K2-> {init, deadlock, 金庫}
        金庫 -OAND-> [Tür, Tör]
        A -> {ma}
        ma -> {endmodule}
        Tör -> {label}
        label -> {T_r}
    end attack diagram
    begin attack detection rates
        Tür = rate, init = 0.5
    end attack detection rates
    begin defense effectiveness
        label(ALL, Tör) = 1 - rate, ma(ALL, A) = 0.1, endmodule(ALL, A) = 1/3
    end defense effectiveness
    begin attributes
        Cost = {Tür = 0.1, Tör = 0.2, T_r = rate}
        Noise = {init = 0.5, deadlock = 2, ma = 1.5, label = 4}
    end attributes
    begin quantitative constraints
        {value(Cost) <= max}
    end quantitative constraints
    begin actions
        rewards
    end actions
    begin attacker behaviour
        // Its ranges follow from its guards and the constraint.
        begin attack
            attacker = Plain
            states = dtmc, ß, ss
            transitions =
                dtmc -(succ(Tür), 1, {formula = formula + ö})-> dtmc,
                dtmc -(fail(Tür), 2, {last = 1})-> dtmc,
                dtmc -(succ(Tör), 1, {formula = formula - 1/at}, {at != 0})-> dtmc,
                dtmc -(succ(T_r), 0.5)-> dtmc,
                dtmc -(remove(Tür), 0.5)-> dtmc,
                dtmc -(succ(金庫), 3)-> dtmc,
                dtmc -(rewards, 1, {at = at + 1}, {at < 2})-> ß,
                ß -(succ(init), Huge, {2^at > ö - (1 - ö)})-> dtmc,
                ß -(succ(deadlock), Huge, {at / Tiny >= 0})-> dtmc,
                ß -(succ(_), Tiny)-> dtmc,
                dtmc -(succ(A), 5)-> ss
        end attack
        // Only the built chain shows that `ü` stays whole and small.
        begin attack
            attacker = Whole
            states = counting
            transitions =
                counting -(succ(init), 1, {ü = 2 * ü + 2})-> counting,
                counting -(succ(deadlock), 1, {ü = 4 * ü})-> counting,
                counting -(succ(A), 1, {ü = ü / 2, formula = formula + ü}, {ü > 9})-> counting
        end attack
        // PRISM has no variable for `half`.
        begin attack
            attacker = Fractions
            states = halving
            transitions =
                halving -(fail(init), 2, {half = half / 2, formula = formula + 1},
                    {half > 0.1})-> halving,
                halving -(succ(init), 1)-> halving,
                halving -(succ(deadlock), 1)-> halving,
                halving -(succ(A), 1)-> halving
        end attack
    end attacker behaviour
    // `.ci/storm.py` pairs the first six properties with the labels below.
    begin analysis
        query = eval from 0 to 12 by 3 : {
            has(A) and has(ma), !has(Tür), {at < 0}, {ü >= 8}, {value(Cost) > 0.4}, false,
            A, init, deadlock, Tür, Tör, T_r, 金庫, _, label, endmodule, ma,
            formula, value(Noise), defender_value(Noise)
        }
        query = eval when has(A) : {steps}
    end analysis
    begin exportDTMC
        file = "awkward.pm"
        label with "x\" = true;\nlabel \"injected" when has(A) and has(ma)
        label with "a b" when !has(Tür)
        label with "a_b" when {at < 0}
        label with "#END\r\n0 init" when {ü >= 8}
        label with "1st" when {value(Cost) > 0.4}
        label with "true" when false
    end exportDTMC
    end model
}
