//! Models that are loaded while the program runs.
//!
//! This program counts every byte that it holds, so its tests take turns.

use risq::decisions::{Attacks, Defend, Objective as TypedObjective};
use risq::runtime::{LoadedModel, Objective, Severity};
use risq::{
    Attribute, Cancel, Error, Estimate, Exact, ExportFormat, Node, Parameter, Scenario, Study,
};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

risq::include_risqflan!("models/office.bbt");
const OFFICE: &str = include_str!("models/office.bbt");

struct Counting;

static HELD: AtomicIsize = AtomicIsize::new(0);

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.fetch_add(layout.size().cast_signed(), Ordering::Relaxed);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size().cast_signed(), Ordering::Relaxed);
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[test]
fn loading_and_asking_ten_thousand_times_holds_no_more_memory() {
    let _turn = take_turn();
    let load_and_ask = |round: usize| {
        // Each text is new, so that no cache could pass for a model that was freed.
        let query = format!("when has(Steal) and {{steps < {}}} : {{}}", round + 10);
        let model = LoadedModel::parse(&format!("{OFFICE} // {round}")).unwrap();
        let loaded = model.request().threads(1).ask(&query);
        let compiled = Study::<Office>::new().threads(1).ask(&query);
        for results in [loaded.exact(&Exact::new()), compiled.exact(&Exact::new())] {
            assert!((results.unwrap().outcomes[0].rows[0].value.unwrap() - 0.6).abs() < 1e-12);
        }
        if round.is_multiple_of(100) {
            loaded.estimate(&Estimate::new().runs(100).optimal()).unwrap();
        }
    };
    load_and_ask(0);
    let before = HELD.load(Ordering::Relaxed);
    (1..=10_000).for_each(load_and_ask);
    // The test harness itself may allocate meanwhile. A single byte kept in each round would be more than this.
    assert!(HELD.load(Ordering::Relaxed) - before < 10_000);
}

#[test]
fn a_request_outlives_the_handle_and_gives_the_bits_of_the_typed_study() {
    let _turn = take_turn();
    let request = LoadedModel::open("models/office.bbt").unwrap().request().set("Lure", 0.3);
    let study = Study::<Office>::new().set(Parameter::<Office>::Lure, 0.3);

    let options = Estimate::new().runs(5000).seed(3);
    let by_name = request.clone().with(["Filter"]).estimate(&options).unwrap();
    let typed = study.clone().with([Node::<Office>::Filter]).estimate(&options).unwrap();
    assert_eq!(by_name.outcomes[0].rows, typed.outcomes[0].rows);
    let row = &by_name.outcomes[0].rows[0];
    let truth = 1.0 - (1.0 - 0.15) * (1.0 - 0.2);
    assert!(row.low < Some(truth) && Some(truth) < row.high, "{row:?}");

    let cheapest = Attacks::new().by(Attribute::<Office>::Cost);
    assert_eq!(request.clone().by("Cost").attacks().unwrap(), study.attacks(&cheapest).unwrap());
    let defend = Defend::new(Attribute::<Office>::Price, TypedObjective::exact(Exact::new()));
    let purchases = request.price("Price").defend(&Objective::Query(Exact::new().into())).unwrap();
    assert_eq!(purchases, study.defend(&defend).unwrap());
}

#[test]
fn errors_come_as_data_with_their_places() {
    let _turn = take_turn();
    let text = OFFICE.replace("Phish -> {Filter}", "Phish -> {Filtre}");
    let Err(Error::InvalidModel { diagnostics, .. }) = LoadedModel::parse(&text) else { panic!() };
    let location = diagnostics[0].location.as_ref().unwrap();
    assert_eq!(diagnostics[0].severity, Severity::Error);
    assert_eq!(&text[location.bytes.clone()], "Filtre");
    let line = text.lines().nth(location.line - 1).unwrap();
    assert!(line[location.column - 1..].starts_with("Filtre"));

    let Err(Error::InvalidModel { diagnostics, .. }) =
        LoadedModel::parse("<adtree>\n<node></adtree>")
    else {
        panic!()
    };
    assert_eq!(diagnostics[0].location.as_ref().unwrap().line, 2);
    let Err(Error::Io(missing)) = LoadedModel::open("models/absent.bbt") else { panic!() };
    assert_eq!(missing.kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn an_imported_tree_answers_as_adtool_does() {
    let _turn = take_turn();
    let model = LoadedModel::open("field/defence_chance_and.xml").unwrap();
    assert!(model.is_imported() && model.text().contains("begin model"));
    let probability = model.request().attacks().unwrap().results[0].probability;
    assert!((probability - 0.8 * (1.0 - 0.5 * 0.6)).abs() < 1e-12);
}

#[test]
fn a_slip_in_a_name_is_refused_with_the_nearest_and_no_message_names_a_flag() {
    let _turn = take_turn();
    let request = LoadedModel::of::<Office>().request();
    let tiny = Exact::new().max_states(2).__plain();
    let refusals = [
        (request.clone().attacker("Theif").exact(&Exact::new()).err(), "did you mean `Thief`?"),
        (request.clone().set("lure", 1.0).exact(&Exact::new()).err(), "did you mean `Lure`?"),
        (request.clone().with(["Phish"]).attacks().err(), "is an attack"),
        (request.clone().by("Costs").attacks().err(), "did you mean `Cost`?"),
        (request.defend(&Objective::Diagram).err(), "price"),
        (request.exact(&tiny).err(), "`Exact::delta`"),
        (request.exact(&tiny.clone().optimal()).err(), "`Estimate::optimal`"),
        (request.clone().set("Lure", 0.5).sweep("Lure", []).exact(&tiny).err(), "0 scenarios"),
        (request.clone().all_attackers().export(ExportFormat::Drn, &tiny).err(), "2 scenarios"),
    ];
    for (error, words) in refusals {
        let message = error.unwrap().to_string();
        assert!(message.contains(words) && !message.contains("--"), "{message}");
    }
}

#[test]
fn the_long_work_of_a_scenario_can_be_cancelled() {
    let _turn = take_turn();
    let cancel = Cancel::new();
    cancel.cancel();
    let scenario = Scenario::<Office>::default().cancel_with(&cancel);
    let errors = [
        scenario.trace(0, 10).err(),
        scenario.deadlocks(10, 10, 0).err(),
        scenario.explore(&Exact::new()).err(),
        scenario.export(ExportFormat::Drn, &Exact::new()).err(),
    ];
    assert!(errors.iter().all(|error| matches!(error, Some(Error::Cancelled))), "{errors:?}");
}
