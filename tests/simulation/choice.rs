//! The choice of a command where single precision is not enough, and code that outgrows one function.

use crate::assert_covers;
use risq::__private::{InstructionSet, Stepping};
use risq::{Estimate, Exact, Parameter, Study};

risq::risqflan! {
    begin model Scaled
    begin parameters Unit = 1 end parameters
    begin variables x = 1.5 end variables
    begin attack nodes A B C end attack nodes
    begin actions shift end actions
    begin attacker behaviour begin attack
        attacker = Eve states = s, done transitions =
            s -(succ(A), Unit / 3)-> done, s -(succ(B), Unit * 2 / 3)-> done,
            s -(shift, Unit * 1000 / 7, {x = 4 - (x / 2) ^ 1.5})-> s,
            s -(fail(C), Unit * 1000 / 11, {x = -x * -1}, {x != 2})-> s
    end attack end attacker behaviour
    begin analysis query = eval from 5 to 5005 by 5000 : {A, x} end analysis
    end model
}

fn every_stepping() -> impl Iterator<Item = Stepping> {
    InstructionSet::available().into_iter().map(Stepping::Lanes).chain(Stepping::LARGE)
}

#[test]
fn the_unit_of_the_rates_does_not_matter() {
    let study =
        Study::<Scaled>::new().sweep(Parameter::<Scaled>::Unit, [1e-300, 1e-44, 1e37, 1e290]);
    for stepping in Stepping::LARGE.into_iter().chain([Stepping::default()]) {
        let results =
            study.estimate(&Estimate::new().runs(1500).alpha(1e-6).__stepping(stepping)).unwrap();
        results.outcomes.iter().for_each(|outcome| assert_covers(outcome, "A", 1.0 / 3.0));
    }
}

macro_rules! dice {
    ($($face:literal)*) => {
        risq::risqflan! {
            begin model Dice
            begin variables sum = 0 end variables
            begin attack nodes A end attack nodes
            begin attacker behaviour begin attack
                attacker = Eve states = s transitions =
                    $(s -(query(A), 1 / $face, {sum = sum + $face ^ 2})-> s)*
            end attack end attacker behaviour
            begin analysis query = eval from 1000 to 1000 by 1 : {sum} end analysis
            end model
        }
    };
}

dice!(11 12 13 14 15 17 18 19 21 22 23 24 25 26 27 28 29 30 31 33 34 35 36 37);

/// A few of these ten million draws fall where `f32` and `f64` disagree, and each would change the sum.
#[test]
fn vector_code_leaves_close_calls_to_scalar_code() {
    let mut sums = InstructionSet::available().into_iter().map(|set| {
        let options = Estimate::new().runs(10_000).__stepping(Stepping::Lanes(set));
        Study::<Dice>::new().estimate(&options).unwrap().outcomes[0].rows[0].value
    });
    let scalar = sums.next().unwrap();
    sums.for_each(|vector| assert_eq!(vector, scalar));
}

#[test]
fn powers_and_divisions_give_the_same_bits_in_vector_code() {
    let mut rows = InstructionSet::available().into_iter().map(|set| {
        let options = Estimate::new().runs(500).__stepping(Stepping::Lanes(set));
        Study::<Scaled>::new().estimate(&options).unwrap().outcomes.remove(0).rows
    });
    let scalar = rows.next().unwrap();
    rows.for_each(|vector| assert_eq!(vector, scalar));
}

/// Each rung is refined by both defences of the next, so written out its condition has 2⁶⁰ parts.
macro_rules! ladder {
    ($($left:ident $right:ident $next_left:ident $next_right:ident,)*) => {
        risq::risqflan! {
            begin model Ladder
            begin attack nodes Enter Cut Saw end attack nodes
            begin defense nodes $($left $right)* Foot Floor end defense nodes
            begin attack diagram
                Enter -> {L0}  Foot -> {Cut}  Floor -> {Saw}
                $($left -> {$next_left, $next_right}  $right -AND-> {$next_left, $next_right}  $right -> {Saw})*
            end attack diagram
            begin defense effectiveness L0(ALL, Enter) = 0.5 end defense effectiveness
            begin attacker behaviour begin attack
                attacker = Eve states = s, done transitions =
                    s -(succ(Cut), 1)-> s, s -(succ(Saw), 1)-> s, s -(succ(Enter), 2)-> done
            end attack end attacker behaviour
            begin analysis query = eval from 3 to 3 by 1 : {L0, Enter} end analysis
            end model
        }
    };
}

ladder! {
    L0 R0 L1 R1, L1 R1 L2 R2, L2 R2 L3 R3, L3 R3 L4 R4, L4 R4 L5 R5,
    L5 R5 L6 R6, L6 R6 L7 R7, L7 R7 L8 R8, L8 R8 L9 R9, L9 R9 L10 R10,
    L10 R10 L11 R11, L11 R11 L12 R12, L12 R12 L13 R13, L13 R13 L14 R14, L14 R14 L15 R15,
    L15 R15 L16 R16, L16 R16 L17 R17, L17 R17 L18 R18, L18 R18 L19 R19, L19 R19 L20 R20,
    L20 R20 L21 R21, L21 R21 L22 R22, L22 R22 L23 R23, L23 R23 L24 R24, L24 R24 L25 R25,
    L25 R25 L26 R26, L26 R26 L27 R27, L27 R27 L28 R28, L28 R28 L29 R29, L29 R29 L30 R30,
    L30 R30 L31 R31, L31 R31 L32 R32, L32 R32 L33 R33, L33 R33 L34 R34, L34 R34 L35 R35,
    L35 R35 L36 R36, L36 R36 L37 R37, L37 R37 L38 R38, L38 R38 L39 R39, L39 R39 L40 R40,
    L40 R40 L41 R41, L41 R41 L42 R42, L42 R42 L43 R43, L43 R43 L44 R44, L44 R44 L45 R45,
    L45 R45 L46 R46, L46 R46 L47 R47, L47 R47 L48 R48, L48 R48 L49 R49, L49 R49 L50 R50,
    L50 R50 L51 R51, L51 R51 L52 R52, L52 R52 L53 R53, L53 R53 L54 R54, L54 R54 L55 R55,
    L55 R55 L56 R56, L56 R56 L57 R57, L57 R57 L58 R58, L58 R58 L59 R59, L59 R59 Foot Floor,
}

#[test]
fn deeply_shared_defences_take_linear_time() {
    // The ladder stands until both its feet are gone, which takes the first two steps: 2/3 · 1/2.
    let exact = Study::<Ladder>::new().exact(&Exact::new()).unwrap();
    crate::assert_close(exact.outcomes[0].rows[0].value.unwrap(), 2.0 / 3.0);
    for stepping in every_stepping() {
        let options = Estimate::new().runs(5000).alpha(1e-6).__stepping(stepping);
        assert_covers(
            &Study::<Ladder>::new().estimate(&options).unwrap().outcomes[0],
            "L0",
            2.0 / 3.0,
        );
    }
}
