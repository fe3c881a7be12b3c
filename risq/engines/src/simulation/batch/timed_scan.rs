//! Steps a small behaviour with time, mostly in vector lanes.
//!
//! In most steps no response starts or comes due, and patience lasts. Such a step is that of the untimed behaviour, and
//! a few additions. So `scan` chooses an untimed command for every run, the durations are drawn, and only the runs in
//! which something else happens go through the timed commands, one by one.
//!
//! Whether a response comes due depends on the transition and its duration, and not on the branch. So where one does,
//! the branch that was chosen may be forgotten, and one chosen anew by the weights after the response.

use super::scan::Scan;
use super::stepper::{Stepper, retire};
use crate::Error;
use crate::core::executable::{Constants, Formula, StepCode};
use crate::core::machine::Machine;
use crate::core::ranges::{Interval, Knowledge};
use crate::core::variates::Variate;
use crate::core::vector::{Bitmap, Column, InstructionSet, Moment, STUCK};
use rand_chacha::ChaCha8Rng;
use risq_language::program::{Schedule, Timing};
use std::ops::Range;

/// About how many nanoseconds time adds to a step.
pub(super) const TIME_COST: u64 = 25;
/// Runs that leave the lanes are read field by field, so all columns should stay in the nearest cache.
pub(super) const CAPACITY: usize = 512;

// Why a run must leave the lanes: its command is special, its patience runs out, or a response may come due.
const SPECIAL: u16 = 1;
const LATE: u16 = 2;
const DUE: u16 = 4;

/// What is the same for all runs of a scenario.
pub(super) struct Timetable {
    pub untimed: Machine,
    kernel: StepCode,
    set: InstructionSet,
    /// By the code of an untimed command. The last is for runs that are stuck.
    entries: Vec<Entry>,
}

#[derive(Clone, Default)]
struct Entry {
    /// The duration, or its mean, in the units of the registers.
    length: f64,
    /// In `Timing::draws`.
    draw: Option<u32>,
    /// The timed commands of its transition, and those of its own branch that can happen in this scenario.
    all: Range<u32>,
    own: Range<u32>,
    /// Whether it needs its own timed commands even if nothing else happens.
    is_special: bool,
}

pub(super) struct TimedScan<'a> {
    machine: &'a Machine,
    timing: &'a Timing,
    entries: &'a [Entry],
    /// By `Timing::draws`; see `Machine::source_of_luck`.
    sources: Vec<Option<(usize, &'a Variate, f64)>>,
    patience: f64,
    scan: Scan<'a>,
    /// By position: the timed command, and the time that it takes if lanes take it.
    commands: Box<Column<u32>>,
    lengths: Box<Column<f64>>,
    /// The positions that the pass at hand is about.
    listed: Box<Column<u16>>,
    /// By position, the reasons to leave the lanes.
    is_alone: Box<Column<u16>>,
    state: Vec<u64>,
    work: u64,
}

/// The first runs for which this holds. It has no branch that the processor would have to guess.
#[inline(always)]
fn list(listed: &mut Column<u16>, runs: usize, mut holds: impl FnMut(usize) -> bool) -> &[u16] {
    let mut count = 0;
    for position in 0..runs.min(CAPACITY) {
        listed.0[count] = position as u16;
        count += usize::from(holds(position));
    }
    &listed.0[..count]
}

impl Timetable {
    /// `None` if the machine has no time, or is too large for lanes.
    pub fn new(machine: &Machine, set: InstructionSet) -> Option<Self> {
        let schedule = machine.schedule()?;
        let kernel = machine.executable.step_code(schedule.untimed)?;
        let untimed = machine.untimed();
        let behaviour = untimed.behaviour();
        let mut entries =
            vec![Entry::default(); (machine.attacker().states.len() << behaviour.code_shift()) + 1];
        let anything = Knowledge::new(
            machine,
            vec![Interval::ALL; machine.program().registers.len()],
            Interval::ALL,
        );
        for (code, command) in behaviour.codes() {
            entries[code] = Entry::new(machine, schedule, &anything, command);
        }
        Some(Self { untimed, kernel, set, entries })
    }
}

impl Entry {
    fn new(
        machine: &Machine,
        schedule: &Schedule,
        anything: &Knowledge<'_>,
        command: usize,
    ) -> Self {
        let lineage = &schedule.lineages[command];
        let Range { start, end } = lineage.commands;
        let branch = machine.command(start);
        // An eviction at the close of a step needs a delay of 0, which only a scenario's parameters can rule out.
        let can_evict = (start + 1..end)
            .any(|other| anything.range(machine.command(other).weight) != Interval::FALSE);
        let takes_time = !branch.is_fault;
        Self {
            length: if takes_time {
                machine.constants.by_op[schedule.durations[branch.transition]]
            } else {
                0.0
            },
            draw: schedule.drawn[branch.transition].filter(|_| takes_time).map(|draw| draw as u32),
            all: lineage.first as u32..schedule.ends[start] as u32,
            own: start as u32..if can_evict { end } else { start + 1 } as u32,
            is_special: !lineage.is_plain,
        }
    }
}

impl<'a> TimedScan<'a> {
    pub fn new(machine: &'a Machine, table: &'a Timetable) -> Self {
        let (timing, schedule) =
            machine.timing().zip(machine.schedule()).expect("it has a timetable");
        Self {
            machine,
            timing,
            entries: &table.entries,
            sources: (0..timing.draws.len()).map(|draw| machine.source_of_luck(draw)).collect(),
            patience: schedule
                .patience
                .map_or(f64::INFINITY, |patience| machine.constants.by_op[patience]),
            scan: Scan::new(&table.untimed, &table.kernel, table.set),
            commands: Column::boxed(),
            lengths: Column::boxed(),
            listed: Column::boxed(),
            is_alone: Column::boxed(),
            state: machine.initial.clone(),
            work: 0,
        }
    }

    #[inline]
    fn entry(&self, position: usize) -> &'a Entry {
        &self.entries[(self.scan.codes.0[position] as usize).min(self.entries.len() - 1)]
    }

    fn draw_lengths(&mut self, runs: usize, random: &mut ChaCha8Rng) {
        let Self { entries, scan, lengths, commands, listed, is_alone, sources, .. } = self;
        let entry =
            |position: usize| &entries[(scan.codes.0[position] as usize).min(entries.len() - 1)];
        let drawn = list(listed, runs, |position| {
            let entry = entry(position);
            lengths.0[position] = entry.length;
            commands.0[position] = entry.own.start;
            is_alone.0[position] = SPECIAL * u16::from(entry.is_special);
            entry.draw.is_some()
        });
        for position in drawn.iter().map(|&position| usize::from(position)) {
            if let Some((register, variate, per_mean)) =
                entry(position).draw.and_then(|draw| sources[draw as usize])
            {
                let luck = variate.draw(random) * per_mean;
                scan.columns.registers[register].0[position] = luck;
                lengths.0[position] *= luck;
            }
        }
    }

    /// Marks the runs in whose step a response comes due, or patience runs out.
    fn mark_eventful(&mut self, runs: usize) {
        let registers = &self.scan.columns.registers;
        let marks = &mut self.is_alone.0[..runs];
        let lengths = &self.lengths.0[..runs];
        for ((mark, now), length) in
            marks.iter_mut().zip(&registers[self.timing.clock].0).zip(lengths)
        {
            *mark |= LATE * u16::from(now + length > self.patience);
        }
        for &(_, register) in &self.timing.waits {
            for ((mark, &wait), &length) in
                marks.iter_mut().zip(&registers[register].0).zip(lengths)
            {
                *mark |= DUE * u16::from((wait > 0.0) & (wait <= length));
            }
        }
    }

    fn weigh(
        &mut self,
        position: usize,
        commands: &Range<u32>,
        random: &mut ChaCha8Rng,
    ) -> Option<usize> {
        self.scan.columns.read(position, &mut self.state);
        self.machine.choose_among(
            commands.start as usize..commands.end as usize,
            &self.state,
            random,
        )
    }

    /// Takes the run out of the lanes, and says whether it has a command.
    fn choose_alone(&mut self, position: usize, random: &mut ChaCha8Rng) -> bool {
        let entry = self.entry(position);
        let command = match self.is_alone.0[position] {
            SPECIAL if entry.own.len() == 1 => Some(entry.own.start as usize),
            SPECIAL => self.weigh(position, &entry.own, random),
            reasons if reasons & DUE != 0 => self.weigh(position, &entry.all, random),
            // The last command of a transition is the one in which patience runs out.
            _ => Some(entry.all.end as usize - 1),
        };
        for &draw in command.map_or(&[][..], |command| self.machine.delays_of(command)) {
            if let Some((register, variate, per_mean)) = self.sources[draw] {
                self.scan.columns.registers[register].0[position] = variate.draw(random) * per_mean;
            }
        }
        self.scan.codes.0[position] = STUCK;
        self.lengths.0[position] = 0.0;
        command.inspect(|&command| self.commands.0[position] = command as u32).is_some()
    }
}

impl Stepper for TimedScan<'_> {
    fn start(&mut self, runs: usize) {
        self.scan.start(runs);
    }

    fn choose(&mut self, runs: usize, random: &mut ChaCha8Rng, stuck: &mut Vec<usize>) {
        self.work += TIME_COST * runs as u64;
        self.scan.choose(runs, random, stuck);
        self.draw_lengths(runs, random);
        self.mark_eventful(runs);
        let alone = list(&mut self.listed, runs, |position| self.is_alone.0[position] != 0).len();
        for place in 0..alone {
            let position = usize::from(self.listed.0[place]);
            if !self.choose_alone(position, random) {
                stuck.insert(stuck.partition_point(|&other| other < position), position);
            }
        }
    }

    fn chosen(&self, position: usize) -> usize {
        self.commands.0[position] as usize
    }

    fn advance(&mut self, runs: usize) -> Result<(), Error> {
        self.scan.advance(runs)?;
        let registers = &mut self.scan.columns.registers;
        let lengths = &self.lengths.0[..runs];
        registers[self.timing.clock]
            .0
            .iter_mut()
            .zip(lengths)
            .for_each(|(now, length)| *now += length);
        for &(_, register) in &self.timing.waits {
            registers[register]
                .0
                .iter_mut()
                .zip(lengths)
                .for_each(|(wait, length)| *wait = (*wait - length).max(0.0));
        }
        for place in
            0..list(&mut self.listed, runs, |position| self.scan.codes.0[position] == STUCK).len()
        {
            let position = usize::from(self.listed.0[place]);
            self.scan.columns.read(position, &mut self.state);
            self.machine.update(self.chosen(position), &mut self.state)?;
            self.scan.columns.write(position..position + 1, &self.state);
        }
        Ok(())
    }

    fn retire(&mut self, positions: &[usize], runs: usize) {
        self.scan.retire(positions, runs);
        retire(&mut self.commands.0[..runs], positions);
        retire(&mut self.lengths.0[..runs], positions);
    }

    fn state(&mut self, position: usize) -> &[u64] {
        self.scan.state(position)
    }

    fn work(&self) -> u64 {
        self.work + self.scan.work()
    }

    fn count_flag(&self, bit: usize, runs: usize) -> Option<u32> {
        self.scan.count_flag(bit, runs)
    }

    fn flag_holds(&self, bit: usize, runs: usize, holds: &mut Bitmap) -> bool {
        self.scan.flag_holds(bit, runs, holds)
    }

    fn holds(
        &mut self,
        formula: &Formula,
        constants: &Constants,
        moment: Moment,
        runs: usize,
        holds: &mut Bitmap,
    ) -> bool {
        self.scan.holds(formula, constants, moment, runs, holds)
    }

    fn values(
        &mut self,
        formula: &Formula,
        moment: Moment,
        runs: usize,
        values: &mut Column<f64>,
    ) -> bool {
        self.scan.values(formula, moment, runs, values)
    }
}
