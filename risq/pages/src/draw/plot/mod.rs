//! Chooses the plots of one query: over its steps, and over a swept parameter.

mod axis;
mod chart;
pub mod decisions;
mod series;

use crate::{Form, Results, Row};
use chart::Chart;
use risq_engines::core::results::{REACHED, within};
use risq_engines::core::words::{assuming, without};
use risq_studies::Plan;
use risq_studies::render::number::Unit;
use risq_studies::render::section::{Axis, Scenario, Section, confidence};
use risq_studies::render::thin;
use series::{LOOKS, Series};
use std::collections::HashMap;

/// Of each kind, for one query.
const MOST_CHARTS: usize = 13;

pub fn all(plan: &Plan, results: &Results) -> Vec<String> {
    let sections = Section::all(results);
    sections.iter().flat_map(|section| of_section(section, &units(plan, section))).collect()
}

/// The unit of each property. Results do not record which are probabilities, but the plan does.
pub fn units(plan: &Plan, section: &Section<'_>) -> Vec<Unit> {
    let number = section.scenarios[0].outcome.query;
    let questions = plan.questions.iter().filter(|question| question.number == number);
    let deadlines = Vec::from_iter(
        questions.clone().flat_map(|question| &question.within).map(|&time| within(time)),
    );
    let measures = questions.flat_map(|question| &question.measures);
    let is_condition: HashMap<&str, bool> =
        measures.map(|m| (m.name.as_str(), m.is_condition)).chain([(REACHED, true)]).collect();
    let unit = |name: &&str| match is_condition.get(name) {
        Some(true) => Unit::Percent,
        None if deadlines.iter().any(|deadline| deadline == name) => Unit::Percent,
        _ => Unit::Number,
    };
    section.properties.iter().map(unit).collect()
}

/// A sweep's own plots come first.
pub fn of_section(section: &Section<'_>, units: &[Unit]) -> Vec<String> {
    let plotter = Plotter { section, units };
    let over_steps = match section.scenarios[..] {
        _ if section.steps.len() < 2 => Vec::new(),
        [only] => render(plotter.properties_over_steps(only)),
        _ => render(plotter.scenarios_over_steps()),
    };
    let over_parameter = plotter.swept().map(|name| render(plotter.over_parameter(name)));
    over_parameter.into_iter().flatten().chain(over_steps).collect()
}

/// The first is wide, and the others fill rows of two.
fn render(mut charts: impl ExactSizeIterator<Item = Chart>) -> Vec<String> {
    let count = charts.len();
    let mut shown: Vec<Chart> = charts.by_ref().take(MOST_CHARTS).collect();
    if let Some(share) = thin::share(shown.len(), count, "plots") {
        shown[0].notes.push(format!("Only the first {share} are drawn."));
    }
    let wide = 2 - shown.len() % 2;
    shown.iter().enumerate().map(|(index, chart)| chart.svg(index < wide)).collect()
}

/// Where in a run a query's last values are taken: `at step 100`, `when has(Goal)`.
pub fn moment(section: &Section<'_>) -> String {
    let outcome = section.scenarios[0].outcome;
    match (&outcome.condition, section.steps.last()) {
        (Some(condition), _) => format!("when {condition}"),
        (_, Some(step)) => format!("at step {step}"),
        _ if outcome.form == Form::SteadyState => "in the long run".to_owned(),
        _ => String::new(),
    }
}

/// What a property's last value is, such as `Probability of RobBank at step 100`.
pub fn last_quantity(section: &Section<'_>, property: usize, unit: Unit) -> String {
    match &section.scenarios[0].outcome.condition {
        Some(condition) if property == 0 => format!("Probability that {condition} ever holds"),
        _ => format!("{} {}", quantity(section.properties[property], unit), moment(section)),
    }
}

fn quantity(property: &str, unit: Unit) -> String {
    match unit {
        Unit::Percent | Unit::Probability => format!("Probability of {property}"),
        Unit::Number | Unit::Amount => format!("Expected {property}"),
    }
}

struct Plotter<'a> {
    section: &'a Section<'a>,
    units: &'a [Unit],
}

impl<'a> Plotter<'a> {
    /// Probabilities share plots. Every other property has a scale of its own, and so a plot.
    fn properties_over_steps(
        &self,
        scenario: Scenario<'a>,
    ) -> impl ExactSizeIterator<Item = Chart> {
        let (chances, numbers): (Vec<usize>, Vec<usize>) =
            (0..self.units.len()).partition(|&property| self.units[property] == Unit::Percent);
        let mut groups: Vec<Vec<usize>> =
            chances.chunks(LOOKS.len()).chain(numbers.chunks(1)).map(<[_]>::to_vec).collect();
        groups.sort_unstable();
        groups.into_iter().map(move |group| {
            let series = group.iter().map(|&property| {
                let name = if group.len() > 1 { self.section.properties[property] } else { "" };
                over_steps(name.to_owned(), scenario.series(property))
            });
            let mut chart = self.chart(group[0], "step", series.collect(), None);
            if group.len() > 1 {
                chart.title = "Probabilities by step".to_owned();
            }
            chart
        })
    }

    fn scenarios_over_steps(&self) -> impl ExactSizeIterator<Item = Chart> {
        let scenarios = &self.section.scenarios;
        let shown = thin::evenly(scenarios.len(), LOOKS.len());
        // The plots of a long sweep say more than a sample of its curves.
        let is_long_sweep = shown.len() < scenarios.len() && self.swept().is_some();
        (0..if is_long_sweep { 1 } else { self.units.len() }).map(move |property| {
            let series = shown.iter().map(|&index| scenarios[index]).map(|scenario| {
                over_steps(self.section.label(scenario, ", "), scenario.series(property))
            });
            let share = thin::share(shown.len(), scenarios.len(), "scenarios");
            self.chart(property, "step", series.collect(), share)
        })
    }

    /// The parameter with the most values.
    fn swept(&self) -> Option<&'a str> {
        let parameters = self.section.axes.iter().filter(|axis| **axis != Axis::Attacker);
        let values = |axis: &&Axis<'_>| axis.distinct(&self.section.scenarios).len();
        parameters.rev().max_by_key(values).map(|axis| axis.name())
    }

    fn over_parameter(&self, name: &'a str) -> impl ExactSizeIterator<Item = Chart> {
        let curves = self.curves_along(name);
        let shown = thin::evenly(curves.len(), LOOKS.len());
        (0..self.units.len()).map(move |property| {
            let series = shown.iter().map(|&index| &curves[index]).map(|(label, scenarios)| {
                let rows = scenarios.iter().filter_map(|scenario| {
                    scenario.outcome.parameters.get(name).zip(scenario.series(property).last())
                });
                Series::new(label.clone(), rows)
            });
            let share = thin::share(shown.len(), curves.len(), "curves");
            let mut chart = self.chart(property, name, series.collect(), share);
            chart.title =
                format!("{}, by {name}", last_quantity(self.section, property, chart.unit));
            chart
        })
    }

    /// Groups the scenarios that differ in this parameter only, under the name of what they share.
    fn curves_along(&self, parameter: &str) -> Vec<(String, Vec<Scenario<'a>>)> {
        let others =
            || self.section.axes.iter().filter(|axis| **axis != Axis::Parameter(parameter));
        let mut curves = Vec::new();
        let mut places = HashMap::new();
        for &scenario in &self.section.scenarios {
            let settings: Vec<String> =
                others().map(|axis| axis.setting(scenario.outcome)).collect();
            let place = *places.entry(settings).or_insert_with_key(|settings| {
                curves.push((settings.join(", "), Vec::new()));
                curves.len() - 1
            });
            curves[place].1.push(scenario);
        }
        curves
    }

    fn chart(&self, property: usize, x: &str, series: Vec<Series>, share: Option<String>) -> Chart {
        let section = self.section;
        let unit = self.units[property];
        let method = match section.scenarios[0].outcome.alpha {
            Some(alpha) => format!("Bands show {}", confidence(alpha)),
            None => "Exact values".to_owned(),
        };
        let first = section.scenarios[0].outcome;
        let shared = section.shared(&Default::default())
            + &without(&first.absent)
            + &assuming(&first.assumed);
        let notes = [
            Some(shared.trim_start_matches(", ").to_owned()).filter(|shared| !shared.is_empty()),
            Some(method),
            share.map(|share| format!("Thinned to {share}")),
            section.scenarios.iter().any(|s| s.outcome.interrupted).then(|| "Interrupted".into()),
        ];
        Chart {
            x_kind: chart::Along::Numbers,
            title: format!("{} by {x}", quantity(section.properties[property], unit)),
            notes: notes.into_iter().flatten().map(|note| note + ".").collect(),
            x_title: x.to_owned(),
            unit,
            series,
        }
    }
}

fn over_steps(name: String, rows: &[Row]) -> Series {
    Series::new(name, rows.iter().filter_map(|row| Some((row.step? as f64, row))))
}
