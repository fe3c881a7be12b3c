//! Reactive defences: resetting a BGP session, the third case study of the RisQFLan paper.
//!
//! The tree is from Roy, Kim and Trivedi, *Attack countermeasure trees* (2012). As published, the
//! model's defences never apply, for two reasons; a parameter mends each.
//!
//! ```sh
//! cargo run --example bgp_reset -- exact --attacker all                                 # as published
//! cargo run --example bgp_reset -- exact --attacker all --set Edges=1 --set Failures=1  # mended
//! ```

risq::risqflan! {
    /// An attacker resets the session between two routers, past three detectors and their remedies.
    begin model BgpReset

    begin parameters
        /// 1 if the edges from the attacks to their detectors count, 0 as published.
        Edges = 0
        /// 1 if attempts at the watched attacks can fail, 0 as published. Without failures, a
        /// detector first fires when its attack has succeeded, which is too late.
        Failures = 0
    end parameters

    begin attack nodes
        /// Reset the session.
        G
        /// The route that takes a message and a sequence number.
        A1
        /// Either kind of message.
        OR1
        /// The first kind of message.
        A111
        /// The second kind of message, which has three variants.
        A112
        A1121 A1122 A1123
        /// Attack the TCP sequence number.
        A12
        /// The route that takes a single step.
        A2
    end attack nodes

    begin countermeasure nodes
        /// Check TCP sequence numbers.
        D12 = {A12}
        /// Detect A1.
        D1 = {A1}
        /// Detect A2.
        D2 = {A2}
    end countermeasure nodes

    begin defense nodes
        /// Authenticate with MD5.
        M12
        /// Mitigate A1.
        M1
        /// Mitigate A2.
        M2
    end defense nodes

    begin attack diagram
        G -> {A1, A2}
        A1 -AND-> {OR1, A12}
        OR1 -> {A111, A112}
        A112 -> {A1121, A1122, A1123}

        // A defence under a countermeasure is reactive: it guards only after a detection.
        D12 -> {M12}
        D1 -> {M1}
        D2 -> {M2}

        // The published diagram lacks these three edges.
        A12 -> {D12}
        A1 -> {D1}
        A2 -> {D2}
    end attack diagram

    begin attack detection rates
        A12 = 0.8, A1 = 0.5, A2 = 0.7
    end attack detection rates

    // An edge from an attack to a defensive node does nothing but let these apply, so an
    // effectiveness of 0 is the same as no edge.
    begin defense effectiveness
        M12(ALL, A12) = 0.5 * Edges
        M1(ALL, A1) = 0.6 * Edges
        M2(ALL, A2) = 0.5 * Edges
    end defense effectiveness

    begin actions
        wait wake
    end actions

    // The attackers differ only in their rate for the watched attacks: A12, A1 and A2. The authors'
    // model also lists A1 among the unwatched ones, hence its `+ 1`.
    begin attacker behaviour
        // Pays the detectors no heed.
        begin attack
            attacker = Random
            states = waiting, acting
            transitions =
                waiting -(wait, 98)-> waiting,
                waiting -(wake, 2)-> acting,
                acting -(succ(A1121), 1)-> waiting,
                acting -(succ(A1122), 1)-> waiting,
                acting -(succ(A1123), 1)-> waiting,
                acting -(succ(A112), 1)-> waiting,
                acting -(succ(A111), 1)-> waiting,
                acting -(succ(OR1), 1)-> waiting,
                acting -(succ(G), 1)-> waiting,
                acting -(succ(A12), 1)-> waiting,
                acting -(succ(A1), 1 + 1)-> waiting,
                acting -(succ(A2), 1)-> waiting,
                acting -(fail(A12), Failures)-> waiting,
                acting -(fail(A1), Failures)-> waiting,
                acting -(fail(A2), Failures)-> waiting
        end attack

        // Shuns the watched attacks.
        begin attack
            attacker = Sneaky
            states = waiting, acting
            transitions =
                waiting -(wait, 98)-> waiting,
                waiting -(wake, 2)-> acting,
                acting -(succ(A1121), 1)-> waiting,
                acting -(succ(A1122), 1)-> waiting,
                acting -(succ(A1123), 1)-> waiting,
                acting -(succ(A112), 1)-> waiting,
                acting -(succ(A111), 1)-> waiting,
                acting -(succ(OR1), 1)-> waiting,
                acting -(succ(G), 1)-> waiting,
                acting -(succ(A12), 0.1)-> waiting,
                acting -(succ(A1), 0.1 + 1)-> waiting,
                acting -(succ(A2), 0.1)-> waiting,
                acting -(fail(A12), 0.1 * Failures)-> waiting,
                acting -(fail(A1), 0.1 * Failures)-> waiting,
                acting -(fail(A2), 0.1 * Failures)-> waiting
        end attack

        // Prefers the watched attacks.
        begin attack
            attacker = Noisy
            states = waiting, acting
            transitions =
                waiting -(wait, 98)-> waiting,
                waiting -(wake, 2)-> acting,
                acting -(succ(A1121), 1)-> waiting,
                acting -(succ(A1122), 1)-> waiting,
                acting -(succ(A1123), 1)-> waiting,
                acting -(succ(A112), 1)-> waiting,
                acting -(succ(A111), 1)-> waiting,
                acting -(succ(OR1), 1)-> waiting,
                acting -(succ(G), 1)-> waiting,
                acting -(succ(A12), 10)-> waiting,
                acting -(succ(A1), 10 + 1)-> waiting,
                acting -(succ(A2), 10)-> waiting,
                acting -(fail(A12), 10 * Failures)-> waiting,
                acting -(fail(A1), 10 * Failures)-> waiting,
                acting -(fail(A2), 10 * Failures)-> waiting
        end attack
    end attacker behaviour

    begin analysis
        query = eval from 0 to 1000 by 10 : {G}
    end analysis

    end model
}

fn main() -> std::process::ExitCode {
    risq::main::<BgpReset>()
}
