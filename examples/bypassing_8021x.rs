//! Ordered attacks: bypassing 802.1x, the first case study of the RisQFLan paper.
//!
//! The tree is from Camtepe and Yener, *Modeling and detection of complex attacks* (2007).
//!
//! ```sh
//! cargo run --example bypassing_8021x -- exact --attacker all
//! ```

risq::risqflan! {
    /// An intruder joins a wireless network that 802.1x protects. Steps count only in the right order.
    begin model Bypassing8021x

    // Capitals are goals, and small letters are the actions that lead to them.
    begin attack nodes
        /// Get past the authentication.
        A
        /// Take over a session.
        B
        /// Throw its client off the network.
        C
        /// Pick a victim who is logged in.
        D
        /// Sit in the middle of a session.
        E
        /// Pick a victim who has yet to log in.
        F
        /// Listen to a client who is logged in.
        a
        /// Take the access point's MAC address.
        b
        /// Tell the client to disassociate.
        c
        /// Pose as that client.
        d
        /// Listen to a newcomer.
        e
        /// Pose as the access point.
        f
        /// Pose as the newcomer.
        g
        /// Play both parts, taken up in either order.
        fg
    end attack nodes

    begin attack diagram
        A -> {B, E}

        // Hijacking. An OAND holds only if its children were achieved from left to right.
        B -OAND-> [C, d]
        C -OAND-> [D, b, c]
        D -> {a}

        // Man in the middle.
        E -OAND-> [F, fg]
        F -> {e}
        fg -AND-> {f, g}
    end attack diagram

    // The first attacker is the default; `--attacker` picks another, or all.
    begin attacker behaviour
        // Knows a hijacking by heart.
        begin attack
            attacker = Best
            states = step1, step2, step3, step4, step5, step6, step7,
                step8, done
            transitions =
                step1 -(succ(a), 1)-> step2,
                step2 -(succ(D), 1)-> step3,
                step3 -(succ(b), 1)-> step4,
                step4 -(succ(c), 1)-> step5,
                step5 -(succ(C), 1)-> step6,
                step6 -(succ(d), 1)-> step7,
                step7 -(succ(B), 1)-> step8,
                step8 -(succ(A), 1)-> done
        end attack

        // Takes any possible step, and is stuck once both branches are out of order.
        begin attack
            attacker = AverageA
            states = trying
            transitions =
                trying -(succ(A), 1)-> trying,
                trying -(succ(B), 1)-> trying,
                trying -(succ(C), 1)-> trying,
                trying -(succ(D), 1)-> trying,
                trying -(succ(E), 1)-> trying,
                trying -(succ(F), 1)-> trying,
                trying -(succ(a), 1)-> trying,
                trying -(succ(b), 1)-> trying,
                trying -(succ(c), 1)-> trying,
                trying -(succ(d), 1)-> trying,
                trying -(succ(e), 1)-> trying,
                trying -(succ(f), 1)-> trying,
                trying -(succ(g), 1)-> trying,
                trying -(succ(fg), 1)-> trying
        end attack

        // The same, but also undoes steps, so no wrong order is final.
        begin attack
            attacker = AverageB
            states = trying
            transitions =
                trying -(succ(A), 1)-> trying,
                trying -(succ(B), 1)-> trying,
                trying -(succ(C), 1)-> trying,
                trying -(succ(D), 1)-> trying,
                trying -(succ(E), 1)-> trying,
                trying -(succ(F), 1)-> trying,
                trying -(succ(a), 1)-> trying,
                trying -(succ(b), 1)-> trying,
                trying -(succ(c), 1)-> trying,
                trying -(succ(d), 1)-> trying,
                trying -(succ(e), 1)-> trying,
                trying -(succ(f), 1)-> trying,
                trying -(succ(g), 1)-> trying,
                trying -(succ(fg), 1)-> trying,

                trying -(remove(B), 1)-> trying,
                trying -(remove(C), 1)-> trying,
                trying -(remove(D), 1)-> trying,
                trying -(remove(E), 1)-> trying,
                trying -(remove(F), 1)-> trying,
                trying -(remove(a), 1)-> trying,
                trying -(remove(b), 1)-> trying,
                trying -(remove(c), 1)-> trying,
                trying -(remove(d), 1)-> trying,
                trying -(remove(e), 1)-> trying,
                trying -(remove(f), 1)-> trying,
                trying -(remove(g), 1)-> trying,
                trying -(remove(fg), 1)-> trying
        end attack

        // Favours the steps that should come late.
        begin attack
            attacker = Worst
            states = trying
            transitions =
                trying -(succ(A), 1)-> trying,
                trying -(succ(B), 2)-> trying,
                trying -(succ(C), 3)-> trying,
                trying -(succ(D), 4)-> trying,
                trying -(succ(E), 5)-> trying,
                trying -(succ(F), 6)-> trying,
                trying -(succ(a), 7)-> trying,
                trying -(succ(b), 8)-> trying,
                trying -(succ(c), 9)-> trying,
                trying -(succ(d), 10)-> trying,
                trying -(succ(e), 11)-> trying,
                trying -(succ(f), 12)-> trying,
                trying -(succ(g), 13)-> trying,
                trying -(succ(fg), 14)-> trying
        end attack
    end attacker behaviour

    begin analysis
        query = eval from 1 to 500 by 1 : {A}
        default delta = 0.1
        alpha = 0.1
    end analysis

    end model
}

fn main() -> std::process::ExitCode {
    risq::main::<Bypassing8021x>()
}
