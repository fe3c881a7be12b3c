//! Queries and their settings, the `simulate` block, and export labels.

use super::Checker;
use super::expression::Scope;
use super::names::Names;
use crate::diagnostic::Diagnostic;
use crate::expr::Expr;
use crate::model::MOST_ROWS;
use crate::model::{AnalysisSettings, Export, Property, Query, QueryForm, Simulate};
use crate::syntax::{self, Expression};

/// Up to here an `f64` holds every whole number.
const LARGEST_WHOLE: f64 = 1e15;
/// The delta of a property that nobody asked for, and whose scale is unknown. It gets whatever
/// interval the runs for `P(reached)` give.
const ANY_WIDTH: f64 = 1e100;

impl<'a> Checker<'a> {
    pub(super) fn analyses(&mut self) {
        let syntax = self.syntax;
        let has_query =
            syntax.analyses.iter().any(|each| !each.is_asked && !each.queries.is_empty());
        if !has_query && syntax.behaviours.iter().all(|behaviour| behaviour.states.is_empty()) {
            self.query_for_each_goal();
            self.model.default_queries = self.model.queries.len();
        }
        for analysis in &syntax.analyses {
            let settings = self.settings(analysis);
            for query in &analysis.queries {
                let query = self.query(query, &settings);
                self.model.queries.extend(query);
            }
        }
        self.model.simulate = syntax.simulate.as_ref().map(|simulate| Simulate {
            seed: simulate.seed,
            steps: simulate.steps.as_ref().and_then(|steps| self.whole(steps, "`steps`", 0)),
            file: simulate.file.clone(),
        });
        self.model.export = syntax.export.as_ref().map(|export| self.export(export));
    }

    fn query_for_each_goal(&mut self) {
        let mut values = vec![self.supplied(Expr::Steps, "steps".to_owned())];
        for (index, attribute) in self.syntax.attributes.iter().enumerate() {
            values
                .push(self.supplied(Expr::Value(index), format!("value({})", attribute.name.text)));
        }
        if self.model.is_timed() {
            values.push(self.supplied(Expr::Time, "time".to_owned()));
        }
        let properties: Vec<Property> =
            values.into_iter().map(|value| Property { value, delta: Some(ANY_WIDTH) }).collect();
        let own = self.syntax.analyses.iter().find(|each| !each.is_asked);
        // Its mistakes are reported when the block itself is checked.
        let errors = std::mem::take(self.errors);
        let settings = own.map(|analysis| self.settings(analysis)).unwrap_or_default();
        *self.errors = errors;
        for goal in self.model.pursued_by_any() {
            let text = format!("has({})", self.model.nodes[goal].name.text);
            let mut condition = self.supplied(Expr::Has(goal), text);
            if !self.model.is_attack(goal) {
                condition =
                    self.supplied(Expr::Not(condition.expr), format!("!{}", condition.text));
            }
            let properties = properties.clone();
            let settings = settings.clone();
            self.model.queries.push(Query {
                form: QueryForm::When(condition),
                properties,
                settings,
            });
        }
    }

    fn settings(&mut self, analysis: &syntax::Analysis) -> AnalysisSettings {
        let alpha = analysis.alpha.as_ref().and_then(|alpha| {
            self.literal(alpha, "`alpha`", "above 0 and below 1", |alpha| {
                0.0 < alpha && alpha < 1.0
            })
        });
        let threads = analysis.parallelism.as_ref().and_then(|n| self.whole(n, "`parallelism`", 1));
        AnalysisSettings {
            delta: self.delta(analysis.delta.as_ref()),
            alpha,
            parallelism: threads.map(|threads| usize::try_from(threads).unwrap_or(usize::MAX)),
            logs: analysis.logs.clone(),
        }
    }

    fn query(&mut self, query: &syntax::Query, settings: &AnalysisSettings) -> Option<Query> {
        let property = |(value, delta): &(Expression, Option<Expression>)| Property {
            value: self.written(value, Scope::Query),
            delta: self.delta(delta.as_ref()),
        };
        let properties: Vec<_> = query.properties.iter().map(property).collect();
        let form = match &query.form {
            syntax::QueryForm::Steps { from, to, by } => {
                self.range([from, to, by], properties.len())?
            }
            syntax::QueryForm::When(condition) => {
                QueryForm::When(self.written(condition, Scope::Query))
            }
            syntax::QueryForm::SteadyState => QueryForm::SteadyState,
        };
        Some(Query { form, properties, settings: settings.clone() })
    }

    fn range(&mut self, [from, to, by]: [&Expression; 3], properties: usize) -> Option<QueryForm> {
        let bounds = from.place.to(to.place);
        let whole = from.place.to(by.place);
        let from = self.whole(from, "`from`", 0);
        let to = self.whole(to, "`to`", 0);
        let by = self.whole(by, "`by`", 1);
        let from = from?;
        let to = to?;
        if from > to {
            let error =
                Diagnostic::new(bounds, format!("`from` is {from}, which is above `to`, {to}"));
            self.errors.push(error.help(format!("write `from {to} to {from}`")));
            return None;
        }
        let by = by?;
        let rows = u128::from((to - from) / by + 1) * properties as u128;
        if rows > MOST_ROWS.into() {
            let message =
                format!("this query has {rows} result rows, over the limit of {MOST_ROWS}");
            self.errors.push(Diagnostic::new(whole, message).help("raise `by`, or lower `to`"));
        }
        Some(QueryForm::Steps { from, to, by })
    }

    fn delta(&mut self, delta: Option<&Expression>) -> Option<f64> {
        self.literal(delta?, "`delta`", "above 0, and finite", |delta| {
            delta > 0.0 && delta.is_finite()
        })
    }

    fn whole(&mut self, expression: &Expression, what: &str, least: u8) -> Option<u64> {
        let rule = format!("a whole number from {least} to {LARGEST_WHOLE:e}");
        let fits = |value: f64| {
            value.fract() == 0.0 && (f64::from(least)..=LARGEST_WHOLE).contains(&value)
        };
        self.literal(expression, what, &rule, fits).map(|value| value as u64)
    }

    fn export(&mut self, export: &'a syntax::Export) -> Export {
        let mut names = Names::default();
        let mut labels = Vec::new();
        for (name, condition) in &export.labels {
            if name.text.trim().is_empty() {
                let error = Diagnostic::new(name.place, "this label's name is empty");
                self.errors.push(error.help("name it, as in `label with \"goal\" when …`"));
            } else {
                names.add_once(name, (), "names two labels", self.errors);
            }
            labels.push((name.text.clone(), self.written(condition, Scope::Label)));
        }
        Export { file: export.file.clone(), labels }
    }
}
