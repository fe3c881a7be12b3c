//! The search for a follower's strategy, against the plain decision process, on generated models.

use super::generator::{Durations, generate_chooser, with_time};
use risq::__private::testing;
use risq::runtime::{LoadedModel, Request};
use risq::{Estimate, Exact, Outcome, Row, Scenario, Study};

risq::include_risqflan!("../generated/chooser.bbt");

const SEEDS: std::ops::RangeInclusive<u64> = 1..=70;

fn load(text: &str) -> Request {
    LoadedModel::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")).request()
}

fn solve(request: &Request, query: &str, options: Exact) -> Outcome {
    request.clone().ask(query).exact(&options).unwrap().outcomes.remove(0)
}

fn chance(outcome: &Outcome) -> f64 {
    outcome.rows[0].value.unwrap()
}

fn plain_optimum(request: &Request, query: &str) -> Outcome {
    solve(request, query, Exact::new().optimal().__plain())
}

fn covers(row: &Row, value: f64) -> bool {
    (row.low.unwrap() - 1e-9..=row.high.unwrap() + 1e-9).contains(&value)
}

#[test]
fn the_search_finds_the_optimum_and_the_least_cost_of_the_plain_process() {
    let queries = [
        "when has(N0) : {steps}",
        "when has(N1) : {value(Cost)}",
        "when !has(D0)",
        "when has(N0) and {value(Cost) <= 2}",
        "when has(N0) and !has(C0) : {steps}",
        "when has(N2) or has(C1)",
    ];
    assert_searches_agree(generate_chooser, queries, 400);
}

#[test]
fn so_it_does_in_a_race_with_the_defender() {
    let queries = [
        "when has(N0) : {time}",
        "when has(N1) : {value(Cost)}",
        "when !has(D0)",
        "when has(N1) and {time <= 2.5}",
        "when has(N1) and !evicted : {steps}",
        "when evicted or has(C1)",
    ];
    assert_searches_agree(
        |seed| with_time(&generate_chooser(seed), seed, Durations::Fixed),
        queries,
        300,
    );
    // Where no response can be countered, a search forgets more.
    let uncountered = |seed| {
        let text =
            generate_chooser(seed).replace("C0 -", "D1 -").replace("C1 -> {D2}", "N1 -> {D2}");
        with_time(&text, seed, Durations::Fixed)
    };
    assert_searches_agree(uncountered, queries, 300);
}

fn assert_searches_agree(
    generate: impl Fn(u64) -> String,
    queries: [&str; 6],
    fewest_uncertain: usize,
) {
    let (mut searched, mut uncertain) = (0, 0);
    for seed in SEEDS {
        let text = generate(seed);
        for (attacker, query) in
            ["Ann", "Bob"].into_iter().flat_map(|name| queries.map(|query| (name, query)))
        {
            let request = load(&text).attacker(attacker).assume((seed % 5 == 0).then_some("N5"));
            let plain = plain_optimum(&request, query);
            let found = solve(&request, query, Exact::new().optimal());
            for (truth, row) in plain.rows.iter().zip(&found.rows) {
                let agrees = truth
                    .value
                    .map_or(row.value.is_none(), |truth| row.value.is_some() && covers(row, truth));
                assert!(agrees, "{attacker}, {query}: {truth:?} against {row:?} in\n{text}");
            }
            searched += usize::from(found.algorithm != plain.algorithm);
            uncertain += usize::from((0.01..0.99).contains(&chance(&plain)));
        }
    }
    assert!(
        searched > 600 && uncertain > fewest_uncertain,
        "{searched} were searched, {uncertain} uncertain"
    );
}

#[test]
fn a_search_that_is_cut_short_encloses_the_optimum() {
    let mut unproved = 0;
    for seed in SEEDS {
        let request = load(&generate_chooser(seed)).attacker("Bob");
        let truth = chance(&plain_optimum(&request, "when has(N0)"));
        for most in [30, 120] {
            let cut = solve(
                &request,
                "when has(N0)",
                Exact::new().optimal().delta(1e-6).max_states(most),
            );
            assert!(
                covers(&cut.rows[0], truth),
                "{truth} is not in {:?} for seed {seed}",
                cut.rows[0]
            );
            unproved += usize::from(!cut.rows[0].is_point());
        }
    }
    assert!(unproved > 20, "only {unproved} searches were cut short");
}

/// Distributions of no width have the optimum of fixed durations, though the strategy is played as one for drawn ones.
#[test]
fn a_plan_on_the_means_is_played_on_real_draws_under_a_true_ceiling() {
    let (mut attained, mut possible) = (0.0, 0.0);
    for seed in SEEDS {
        let [fixed, drawn] = [Durations::Fixed, Durations::AsIfDrawn].map(|durations| {
            load(&with_time(&generate_chooser(seed), seed, durations)).attacker("Ann")
        });
        let truth = chance(&plain_optimum(&fixed, "when has(N0)"));
        let outcome = drawn
            .ask("when has(N0)")
            .estimate(&Estimate::new().runs(20_000).alpha(1e-7))
            .unwrap()
            .outcomes
            .remove(0);
        assert!(
            outcome.rows[0].low.unwrap() <= truth && truth <= outcome.ceiling.unwrap() + 1e-9,
            "{truth} against {outcome:?}"
        );
        attained += chance(&outcome);
        possible += truth;
    }
    assert!(possible > 5.0 && attained > 0.98 * possible, "{attained} of {possible}");
}

#[test]
fn a_best_attacker_attains_the_optimum_of_its_goal_in_both_engines() {
    for seed in SEEDS {
        let request = load(&generate_chooser(seed)).attacker("Ann");
        let truth = chance(&plain_optimum(&request, "when has(N0)"));
        let solved = solve(&request, "when has(N0)", Exact::new());
        let sampled = request.ask("when has(N0)").estimate(&Estimate::new().runs(4000).alpha(1e-7));
        for outcome in [&solved, &sampled.unwrap().outcomes[0]] {
            assert!(covers(&outcome.rows[0], truth), "{truth} against {outcome:?} for seed {seed}");
            assert!((outcome.ceiling.unwrap() - truth).abs() < 1e-9, "{truth} against {outcome:?}");
        }
    }
}

/// The chance of each goal comes from a chain of its own, so together they check the value that the search claims.
#[test]
fn the_worth_of_several_goals_adds_up_and_no_single_pursuit_beats_it() {
    for seed in SEEDS.filter(|seed| seed % 3 != 0) {
        let request = load(&generate_chooser(seed)).attacker("Bob");
        let strategy = solve(&request, "when has(N0)", Exact::new()).strategy().unwrap();
        let (mut worth, mut most) = (0.0, 0.0);
        for (goal, own) in &strategy.goals {
            let query = format!("when {}has({goal})", if goal.starts_with('D') { "!" } else { "" });
            worth += own * chance(&solve(&request, &query, Exact::new()));
            let alone = own * chance(&plain_optimum(&request, &query));
            assert!(alone <= strategy.ceiling + 1e-9, "{goal} alone gives {alone} for seed {seed}");
            most += alone;
        }
        assert!(
            strategy.is_optimal()
                && (worth - strategy.ceiling).abs() < 1e-9
                && worth <= most + 1e-9,
            "{worth} against {strategy:?} for seed {seed}"
        );
    }
}

#[test]
fn a_further_route_never_lowers_the_risk_and_a_better_defence_never_raises_it() {
    let risk =
        |text: &str| chance(&solve(&load(text).attacker("Ann"), "when has(N0)", Exact::new()));
    let (mut raised, mut lowered) = (0, 0);
    for seed in SEEDS {
        let text = generate_chooser(seed);
        let opened = text
            .replace("begin attack nodes", "begin attack nodes Side")
            .replace(
                "begin attack diagram",
                &format!("begin attack diagram N{} -> {{Side}}", seed % 2),
            )
            .replace("begin success probabilities", "begin success probabilities Side = 0.1")
            .replace("Cost = {", "Cost = {Side = 1, ");
        let hardened =
            text.replace(", ALL) = 0.25", ", ALL) = 0.7").replace(", ALL) = 0.5", ", ALL) = 0.8");
        let [usual, opened, hardened] = [&text, &opened, &hardened].map(|text| risk(text));
        assert!(
            opened >= usual - 1e-9 && hardened <= usual + 1e-9,
            "{hardened}, {usual}, {opened} in\n{text}"
        );
        raised += usize::from(opened > usual + 1e-6);
        lowered += usize::from(hardened < usual - 1e-6);
    }
    assert!(raised > 20 && lowered > 20, "{raised} were raised, and {lowered} lowered");
}

#[test]
fn a_strategy_gives_the_same_bits_compiled_and_evaluated_on_any_number_of_threads() {
    let rows = |study: Study<Tree1>, threads| {
        let study = study.all_attackers().own_query(1).own_query(2).threads(threads);
        let outcomes = [study.estimate(&Estimate::new().runs(20_000)), study.exact(&Exact::new())];
        Vec::from_iter(
            outcomes
                .into_iter()
                .flat_map(|results| results.unwrap().outcomes)
                .map(|each| (each.rows, each.plan)),
        )
    };
    let compiled = rows(Study::new(), 1);
    assert!(compiled.iter().all(|(_, plan)| !plan.is_empty()));
    assert_eq!(compiled, rows(Study::new(), 3));
    assert_eq!(compiled, rows(testing::evaluated(), 2));
}

#[test]
fn a_scenario_steps_and_explores_the_strategy_that_studies_describe() {
    fn chance_from(scenario: &Scenario<Tree1>, state: &risq::State<Tree1>) -> f64 {
        if state.has(risq::Node::<Tree1>::N0) {
            return 1.0;
        }
        let steps = scenario.successors(state).unwrap();
        steps.iter().map(|step| step.probability * chance_from(scenario, &step.state)).sum()
    }
    let scenario = Scenario::<Tree1>::default();
    let truth = chance(&Study::<Tree1>::new().exact(&Exact::new()).unwrap().outcomes[0]);
    assert!(
        truth > 0.0 && (chance_from(&scenario, &scenario.initial_state()) - truth).abs() < 1e-9
    );
    let chain = scenario.explore(&Exact::new()).unwrap();
    assert_eq!(chain.state(0), Some(scenario.initial_state()));
    for seed in 0..20 {
        let steps = scenario.run(seed).count();
        let trace = scenario.trace(seed, 100).unwrap();
        assert_eq!(steps, trace.moments.iter().filter(|moment| !moment.choices.is_empty()).count());
    }
}

/// Sixty pairs under one budget have too many states for a table, so runs end up with the rule of thumb. The budget
/// allows ten attempts, and the best pairs are alike, so the optimum follows from a short recursion.
#[test]
fn a_model_too_large_to_solve_gets_a_good_strategy_under_its_ceiling() {
    fn optimum(attempts: u32) -> f64 {
        if attempts < 2 {
            0.0
        } else {
            0.2 * (0.6 + 0.4 * optimum(attempts - 2)) + 0.8 * optimum(attempts - 1)
        }
    }
    let each = |part: &dyn Fn(usize) -> String| String::from_iter((0..60).map(part));
    let text = format!(
        "begin model Wide begin attack nodes Goal {} end attack nodes
         begin attack diagram {} end attack diagram begin success probabilities {} end success probabilities
         begin attributes Cost = {{{} Goal = 0}} end attributes
         begin quantitative constraints {{value(Cost) <= 10}} end quantitative constraints
         begin attacker behaviour begin attack attacker = Eve choice = best end attack end attacker behaviour end model",
        each(&|n| format!("G{n} A{n} B{n} ")),
        each(&|n| format!("Goal -> {{G{n}}} G{n} -AND-> {{A{n}, B{n}}} ")),
        each(&|n| format!("A{n} = {} B{n} = 0.2 ", if n % 3 == 0 { 0.6 } else { 0.3 })),
        each(&|n| format!("A{n} = 1, B{n} = 1, ")),
    );
    let results = load(&text).estimate(&Estimate::new().runs(400_000).alpha(1e-7)).unwrap();
    let outcome = &results.outcomes[0];
    let row = &outcome.rows[0];
    assert!(
        row.high.unwrap() >= 0.98 * optimum(10) && row.low.unwrap() <= outcome.ceiling.unwrap(),
        "{outcome:?}"
    );
    assert!(outcome.ceiling.unwrap() >= optimum(10) - 1e-9, "{outcome:?}");
}
