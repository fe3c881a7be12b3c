//! The bank robbery, the running example of the RisQFLan paper, as a tour of the language.
//!
//! ```sh
//! cargo run --example bank_robbery                    # estimates both queries
//! cargo run --example bank_robbery -- exact           # solves them exactly
//! cargo run --example bank_robbery -- simulate        # explains one run
//! cargo run --example bank_robbery -- exact --query 1 --set Budget=100,200
//! ```

risq::risqflan! {
    /// A thief goes for a bank's vault, by its combination or with explosives.
    begin model BankRobbery

    // A parameter stands for a number, and `--set` changes it without recompiling.
    begin parameters
        /// The most that the thief can spend.
        Budget = 100
        /// How much a lock-down lowers the rate of a successful robbery, from 0 to 1.
        LockDownEffect = 0.3
    end parameters

    // ---- What can happen: the attack-defence diagram ----

    // An attack is a goal or a step towards one. It is inactive until the attacker succeeds at it.
    begin attack nodes
        /// Get away with the money.
        RobBank
        /// Open the vault with its combination.
        OpenVault
        /// Blow the vault open.
        BlowUp
        /// Work out the combination.
        LearnCombo
        /// Reach the door of the vault.
        GetToVault
        /// Obtain the first code.
        FindCode1
        /// Obtain the second code.
        FindCode2
        /// Obtain the third code.
        FindCode3
        /// Bring a tool that defeats a lock-down.
        LaserCutter
    end attack nodes

    // A defence is in place from the start.
    begin defense nodes
        /// Staff are told to keep the second code safe.
        Memo
    end defense nodes

    // A countermeasure sleeps until one of the attacks in its braces is detected.
    begin countermeasure nodes
        /// The bank seals its exits.
        LockDown = {BlowUp}
    end countermeasure nodes

    begin attack diagram
        // An edge between attacks is a refinement: the parent can succeed only once it holds.
        // A plain arrow asks for any one child, AND for all, and K2 for at least two.
        RobBank -> {OpenVault, BlowUp}
        BlowUp -> {GetToVault}
        LearnCombo -K2-> {FindCode1, FindCode2, FindCode3}
        // `-OAND-> [LearnCombo, GetToVault]` would also ask for that order.
        OpenVault -AND-> {LearnCombo, GetToVault}

        // An edge to the other side is an opposition. A defensive child hampers the attack above it,
        FindCode2 -> {Memo}
        RobBank -> {LockDown}
        // and an attack switches off the defensive node above it.
        LockDown -> {LaserCutter}
    end attack diagram

    // While it is active, `Memo` halves the rate at which any attacker succeeds at `FindCode2`.
    begin defense effectiveness
        Memo(ALL, FindCode2) = 0.5
        LockDown(ALL, RobBank) = LockDownEffect
    end defense effectiveness

    // The chance that an attempt is noticed, be it a success or a failure. The default is 0.
    begin attack detection rates
        BlowUp = 1
    end attack detection rates

    // Each attempt at a node, failed or not, adds its amount to `value(Cost)`.
    begin attributes
        Cost = {BlowUp = 90, LaserCutter = 10, FindCode1 = 5, FindCode2 = 5, FindCode3 = 5}
    end attributes

    // No step may break a constraint. A run with no step left is deadlocked, and stays as it is.
    begin quantitative constraints
        {value(Cost) <= Budget}
    end quantitative constraints

    // ---- Who tries it: the attacker ----

    // Transitions assign variables; guards, constraints and queries read them.
    begin variables
        /// Attempts so far, not counting the getaway.
        AttackAttempts = 0
    end variables

    // Moves of your own, beside the built-in `succ`, `fail`, `remove` and `query`.
    begin actions
        approach choose try
    end actions

    // This guards every transition with the action: once the vault is open, no plan is chosen.
    begin action constraints
        do(choose) -> !(has(OpenVault) or has(BlowUp))
    end action constraints

    begin attacker behaviour
        begin attack
            attacker = Thief
            // The thief starts in the first state.
            states = planning, sneaking, cracking, learning, searching, blasting, done

            // A transition is `source -(action, rate, {effects}, guard)-> target`, where effects and
            // guard are optional. Each step takes one of those that are possible, in proportion to
            // their rates: so with no lock-down, the getaway works two times in three.
            transitions =
                planning -(succ(RobBank), 2, allowed(RobBank))-> done,
                planning -(fail(RobBank), 1, allowed(RobBank))-> done,

                // Both plans need the thief at the vault.
                planning -(approach, 4, !has(GetToVault))-> sneaking,
                sneaking -(succ(GetToVault), 2, {AttackAttempts = AttackAttempts + 1})-> planning,
                sneaking -(fail(GetToVault), 1, {AttackAttempts = AttackAttempts + 1})-> planning,

                // The loud plan. Away from the vault `succ` is impossible, so the attempt fails.
                planning -(choose, 4)-> blasting,
                blasting -(succ(BlowUp), 2, {AttackAttempts = AttackAttempts + 1})-> planning,
                blasting -(fail(BlowUp), 1, {AttackAttempts = AttackAttempts + 1})-> planning,

                // The quiet plan: find codes, learn the combination, open the vault.
                planning -(choose, 4)-> cracking,
                cracking -(try, 5, !has(LearnCombo))-> learning,
                cracking -(try, 2, has(LearnCombo) and !has(GetToVault))-> planning,
                cracking -(succ(OpenVault), 2, {AttackAttempts = AttackAttempts + 1},
                    has(LearnCombo) and has(GetToVault))-> planning,
                cracking -(fail(OpenVault), 1, {AttackAttempts = AttackAttempts + 1},
                    has(LearnCombo) and has(GetToVault))-> planning,

                learning -(succ(LearnCombo), 5, {AttackAttempts = AttackAttempts + 1})-> cracking,
                learning -(fail(LearnCombo), 1, {AttackAttempts = AttackAttempts + 1})-> cracking,
                learning -(try, 5, !has(FindCode2) or !has(FindCode3))-> searching,

                searching -(succ(FindCode2), 1, {AttackAttempts = AttackAttempts + 1})-> learning,
                searching -(fail(FindCode2), 5, {AttackAttempts = AttackAttempts + 1})-> learning,
                searching -(succ(FindCode3), 1, {AttackAttempts = AttackAttempts + 1})-> learning,
                searching -(fail(FindCode3), 5, {AttackAttempts = AttackAttempts + 1})-> learning
        end attack
    end attacker behaviour

    // The thief already has one code, free of charge.
    begin init
        Thief = {FindCode1}
    end init

    // ---- What we want to know ----

    // Query 1: how likely is each node to be active after 1, 2, … 100 steps? An interval is at most
    // `delta` wide, and holds the true value with confidence 1 - `alpha`. The paper's delta is 0.1.
    begin analysis
        query = eval from 1 to 100 by 1 :
            {RobBank, OpenVault, BlowUp, LearnCombo, GetToVault, FindCode2, FindCode3, LockDown}
        default delta = 0.01
        alpha = 0.1
        parallelism = 1
    end analysis

    // Query 2: how do things stand right after the first attempt, and how long did that take?
    begin analysis
        query = eval when {AttackAttempts == 1} :
            {RobBank, OpenVault, BlowUp, LearnCombo, GetToVault, FindCode2, FindCode3, LockDown,
             steps[delta = 0.5]}
        default delta = 0.1
        alpha = 0.1
        parallelism = 1
    end analysis

    end model
}

// The macro defined the type `BankRobbery`, and this gives it a command line.
fn main() -> std::process::ExitCode {
    risq::main::<BankRobbery>()
}
