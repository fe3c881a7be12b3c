//! The error rate of a requirement's sequential test, where the truth lies just beside the bound.

use risq::Estimate;
use risq::decisions::Status;
use risq::runtime::LoadedModel;

/// At an alpha of 0.2, one side of the intervals may err 40 times in 400, and more than 60 come once in 1,500 tries. A test
/// that spent the whole alpha on each of its five looks would err over 100 times.
#[test]
fn a_wrong_verdict_is_no_likelier_than_alpha_however_many_looks_it_takes() {
    let model = LoadedModel::parse(
        "begin model Coin begin attack nodes Heads end attack nodes
         begin success probabilities Heads = 0.3 end success probabilities end model",
    )
    .unwrap();
    let statuses = |requirement: &str| {
        let request = model.request().threads(1).require(requirement);
        let status = |seed| {
            request
                .estimate(&Estimate::new().alpha(0.2).runs(250_000).seed(seed))
                .unwrap()
                .requirements[0]
                .status
        };
        Vec::from_iter((0..400).map(status))
    };
    let count =
        |all: &[Status], wanted: Status| all.iter().filter(|&&status| status == wanted).count();
    let wrong = count(&statuses("P(reached) < 0.299999"), Status::Holds);
    assert!((1..=60).contains(&wrong), "{wrong}");
    let clear = statuses("P(reached) < 0.31");
    assert!(count(&clear, Status::Undecided) == 0 && count(&clear, Status::Broken) <= 60);
}
