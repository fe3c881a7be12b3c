//! The expected loss as it is solved, from a strategy's table or from a chain, against simulation and against a query, on
//! generated models.

use super::generator::{Durations, generate_chooser, with_time};
use risq::runtime::{LoadedModel, Request};
use risq::{Estimate, Exact};

const WITH_RESPONSES: &str =
    "N0 = 8 * (1 - C0 / 2) + uniform(0, 2) * D0  N1 = beta(2, 2) * (1 + C1)";

fn load(seed: u64, losses: &str) -> (Request, String) {
    let text = generate_chooser(seed);
    let text = if seed.is_multiple_of(3) { with_time(&text, seed, Durations::Fixed) } else { text };
    let attacker = LoadedModel::parse(&text).unwrap().attackers().next().unwrap().to_owned();
    let money = format!(
        "begin campaign rates {attacker} = 1 end campaign rates begin losses {losses} end losses end model"
    );
    let text = text.replace("end model", &money);
    (LoadedModel::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}")).request(), text)
}

#[test]
fn a_solved_loss_lies_in_the_interval_of_a_simulated_one() {
    let mut costly = 0;
    for (seed, losses) in
        (1..=40).zip([WITH_RESPONSES, "N0 = 8  N1 = uniform(0, 2)  N2 = 1"].iter().cycle())
    {
        let (request, text) = load(seed, losses);
        for options in [Estimate::new(), Estimate::new().optimal()] {
            let loss = |options: Estimate| {
                request.loss(&[], &options.delta(0.1).alpha(1e-7)).unwrap().results.remove(0)
            };
            let solved = loss(options.clone());
            let simulated = loss(options.runs(30_000));
            let seen = simulated
                .yearly_chance
                .iter()
                .map(|(_, chance)| chance)
                .chain([&simulated.expected]);
            let truths =
                solved.yearly_chance.iter().map(|(_, chance)| chance).chain([&solved.expected]);
            for (seen, truth) in seen.zip(truths).filter(|_| solved.solved) {
                assert!(
                    (seen.low - 1e-9..=seen.high + 1e-9).contains(&truth.value),
                    "{seen:?} against {truth:?}\n{text}"
                );
            }
            costly += usize::from(solved.solved && solved.expected.value > 0.0);
        }
    }
    assert!(costly >= 50, "{costly}");
}

#[test]
fn defensive_nodes_count_as_they_stand_when_a_campaign_ends() {
    for seed in 1..=40 {
        let (request, text) = load(seed, WITH_RESPONSES);
        let query = "at steady-state by BM : {N0 * (8 * (1 - C0 / 2) + D0) + N1 * (1 + C1) / 2}";
        let truth = request.clone().ask(query).exact(&Exact::new()).unwrap().outcomes[0].rows[0]
            .value
            .unwrap();
        let found = request.loss(&[], &Estimate::new().delta(0.1)).unwrap().results[0].expected;
        assert!(
            (found.low - 1e-7..=found.high + 1e-7).contains(&truth),
            "{found:?} against {truth}\n{text}"
        );
    }
}
