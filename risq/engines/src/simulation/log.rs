//! Event logs in the CSV format of the original tool, which process-mining scripts read.

use crate::Error;
use crate::core::machine::Machine;
use crate::core::question::Question;
use crate::simulation::batch::Batch;
use risq_language::model::NodeKind;
use risq_language::program::Setback;
use std::io::{BufWriter, Write};

/// Names are identifiers, so no cell needs quoting or could be taken for a formula.
pub struct EventLog<'a> {
    queries: Vec<usize>,
    out: BufWriter<&'a mut (dyn Write + Send)>,
    cases: u64,
}

impl<'a> EventLog<'a> {
    /// A log of the runs of the queries with these numbers.
    pub fn new(queries: Vec<usize>, out: &'a mut (dyn Write + Send)) -> Self {
        Self { queries, out: BufWriter::with_capacity(1 << 16, out), cases: 0 }
    }

    pub fn covers(&self, question: &Question) -> bool {
        self.queries.contains(&question.number)
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        Ok(self.out.flush()?)
    }

    /// Replays the commands that the batch has recorded.
    pub(super) fn write(&mut self, batch: &Batch<'_>) -> Result<(), Error> {
        let machine = batch.machine;
        let model = batch.machine.model();
        let nodes: Vec<usize> = (0..model.nodes.len())
            .filter(|&node| model.nodes[node].kind != NodeKind::Defence)
            .collect();
        if self.cases == 0 {
            let heading = |name: &str, kind: &str| heading(name, kind, model.is_timed());
            let of_nodes = nodes.iter().map(|&node| heading(&model.nodes[node].name.text, "node"));
            let of_variables =
                model.variables.iter().map(|each| heading(&each.name.text, "variable"));
            let names: String = of_nodes.chain(of_variables).map(|name| name + ",").collect();
            let elapsed = if model.is_timed() { "elapsed," } else { "" };
            writeln!(self.out, "caseID,time,state,{names}{elapsed}activity")?;
        }
        let activities: Vec<String> = machine
            .behaviour()
            .commands
            .iter()
            .map(|each| match each.setback {
                Some(Setback::Evicted(_)) => "evicted".to_owned(),
                Some(Setback::OutOfPatience) => "outOfPatience".to_owned(),
                Some(Setback::NoBranch) => "noEffect".to_owned(),
                Some(Setback::EvictedAfter(_)) | None => model.activity_text(each.outcome),
            })
            .collect();
        let mut deadlocked = vec![false; batch.runs()];
        for (position, &id) in batch.ids.iter().enumerate() {
            deadlocked[usize::from(id)] = batch.is_stuck(position);
        }
        for (record, deadlocked) in batch.record.iter().flatten().zip(deadlocked) {
            self.cases += 1;
            let mut state = machine.initial.clone();
            let mut time = -1;
            self.row(machine, &nodes, time, &state, "reset")?;
            for (step, &command) in record.commands.iter().enumerate() {
                record.retake(machine, step, &mut state)?;
                time += 1;
                self.row(machine, &nodes, time, &state, &activities[command as usize])?;
            }
            let (delay, ending) =
                if deadlocked { (1, "deadlock") } else { (0, "noMoreStepsNecessary") };
            self.row(machine, &nodes, time + delay, &state, ending)?;
        }
        Ok(())
    }

    fn row(
        &mut self,
        machine: &Machine,
        nodes: &[usize],
        time: i64,
        state: &[u64],
        activity: &str,
    ) -> std::io::Result<()> {
        write!(
            self.out,
            "{},{time},{},",
            self.cases,
            machine.attacker().states[machine.at(state)].text
        )?;
        for &node in nodes {
            self.out.write_all(if machine.is_active(node, state) {
                b"true,"
            } else {
                b"false,"
            })?;
        }
        for variable in 0..machine.model().variables.len() {
            write!(self.out, "{:?},", machine.program().register(variable, state))?;
        }
        if let Some(elapsed) = machine.time(state) {
            write!(self.out, "{elapsed:?},")?;
        }
        writeln!(self.out, "{activity}")
    }
}

/// A script that looks columns up by name must not find a variable where it wants `time`.
fn heading(name: &str, kind: &str, is_timed: bool) -> String {
    let is_taken =
        matches!(name, "caseID" | "time" | "state" | "activity") || is_timed && name == "elapsed";
    if is_taken { format!("{name} ({kind})") } else { name.to_owned() }
}
