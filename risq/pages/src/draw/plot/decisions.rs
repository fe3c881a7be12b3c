//! The plots for decisions: the chance over time, the front of defences, the loss exceedance curve, and the tornado of guesses.

use super::axis::Axis;
use super::chart::{Along, Chart, rule};
use super::series::{LOOKS, Sample, Series};
use crate::draw::canvas::{Anchor, Picture, paragraph};
use crate::draw::layout::{Point, Size};
use crate::draw::text::{Line, Style, widest};
use risq_engines::core::arrange::Arrange;
use risq_studies::defend::Purchases;
use risq_studies::loss::YearlyLoss;
use risq_studies::money::Money;
use risq_studies::objective::Measured;
use risq_studies::render::number::Unit;
use risq_studies::sensitivity::Swings;
use risq_studies::timeline::Timeline;

const BETWEEN_BARS: f64 = 6.0;
const BELOW_BARS: f64 = 20.0;

/// How much room a plot has.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Report,
    Brief,
}

impl Room {
    fn size(self) -> Size {
        if self == Self::Report {
            Size { width: 928.0, height: 300.0 }
        } else {
            Size { width: 400.0, height: 170.0 }
        }
    }
}

fn series(samples: Vec<Sample>, is_staircase: bool) -> Series {
    Series { name: String::new(), samples, asymptotic: false, thinned: false, is_staircase }
}

/// Such as `loss in one year, in EUR`.
fn in_currency(title: &str, money: &Money) -> String {
    money
        .currency
        .as_ref()
        .map_or_else(|| title.to_owned(), |currency| format!("{title}, in {currency}"))
}

/// How an objective's values are drawn, and the title with their currency.
fn vertical(measured: &Measured, title: &str) -> (Unit, String) {
    let unit = if measured.is_probability { Unit::Percent } else { Unit::Amount };
    (unit, in_currency(title, &measured.money))
}

/// Only a report, which has room for more, explains the marks.
pub fn front(purchases: &Purchases, title: &str, room: Room) -> String {
    let Purchases { front, measured, price_units, .. } = purchases;
    let samples = front.iter().map(|each| Sample {
        x: price_units.scaled(each.price),
        value: each.value.map(|value| measured.money.scaled(value)),
        band: None,
    });
    let notes = Vec::from_iter(
        (room == Room::Report).then(|| "Each step is the best set at its price.".to_owned()),
    );
    let (unit, title) = vertical(measured, title);
    Chart {
        title,
        notes,
        x_title: in_currency("price of the defences", price_units),
        x_kind: Along::Money,
        unit,
        series: vec![series(samples.collect(), true)],
    }
    .sized(room.size())
}

/// `None` if no year was seen to cost anything.
pub fn exceedance(loss: &YearlyLoss, room: Room) -> Option<String> {
    let points = loss.annual().curve.iter().filter(|each| each.loss > 0.0);
    let samples = Vec::from_iter(points.map(|each| Sample {
        x: loss.money.scaled(each.loss),
        value: Some(each.probability.value),
        band: Some((each.probability.low, each.probability.high)),
    }));
    let notes =
        Vec::from_iter((room == Room::Report).then(|| "The band shows sampling error.".to_owned()));
    (!samples.is_empty()).then(|| {
        Chart {
            title: "The chance that a year costs more".to_owned(),
            notes,
            x_title: in_currency("loss in one year", &loss.money),
            x_kind: Along::PowersOfMoney,
            unit: Unit::Percent,
            series: vec![series(samples, false)],
        }
        .sized(room.size())
    })
}

/// A curve for each attacker, by name.
pub fn over_time(
    timelines: &[(String, &Timeline)],
    unit_of_time: Option<&str>,
    room: Room,
) -> String {
    let curve = |(name, timeline): &(String, &Timeline)| {
        let samples = timeline.curve.iter().map(|&(x, chance)| Sample {
            x,
            value: Some(chance.value),
            band: Some((chance.low, chance.high)),
        });
        Series {
            name: if timelines.len() > 1 { name.clone() } else { String::new() },
            ..series(samples.collect(), false)
        }
    };
    let note = "The band shows sampling error. A curve ends where 99% of its successes have come.";
    Chart {
        title: "The chance of the goal by each time".to_owned(),
        notes: Vec::from_iter((room == Room::Report).then(|| note.to_owned())),
        x_title: format!("{} since the campaign began", unit_of_time.unwrap_or("time")),
        x_kind: Along::Numbers,
        unit: Unit::Percent,
        series: timelines.iter().map(curve).collect(),
    }
    .sized(room.size())
}

/// A bar for each guess that has a name, from the answer at its low end to that at its high end, around the answer at the defaults.
pub fn tornado(swings: &Swings, names: &[String], title: &str, room: Room) -> String {
    let width = room.size().width;
    let (unit, title) = vertical(&swings.measured, title);
    let scaled = |value: f64| swings.measured.money.scaled(value);
    let centre = scaled(swings.at_defaults);
    let guesses = Vec::from_iter(
        swings
            .guesses
            .iter()
            .take(names.len())
            .map(|guess| [guess.at_low, guess.at_high].map(scaled)),
    );
    let labels = Vec::from_iter(
        names.iter().map(|name| Line::wrapped(name, Style::Plain, 0.52 * width, usize::MAX)),
    );
    let height = |lines: &[Line]| Style::Plain.line_height() * lines.len() as f64;
    let bottom: f64 = labels.iter().map(|lines| height(lines) + BETWEEN_BARS).sum();
    let ends = guesses.iter().flatten().copied().chain([centre]);
    let axis = Axis::around(ends, if room == Room::Report { 8.0 } else { 3.0 });
    let left = labels.iter().map(|lines| widest(lines)).fold(0.0, f64::max) + 16.0;
    let right = width - 24.0;
    let place = |value: f64| left + axis.share(value) * (right - left);
    let mut body = String::new();
    for &tick in &axis.ticks {
        body += &rule([(place(tick), 0.0), (place(tick), bottom)], "#e3e7ec");
        body += &paragraph(
            &[Line::new(unit.show(tick), Style::Detail)],
            Point { x: place(tick), y: bottom + 4.0 },
            Anchor::Middle,
        );
    }
    let bar = |from: f64, to: f64, top: f64, colour: &str| {
        format!(
            "<rect class=\"span\" x=\"{:.1}\" y=\"{top:.1}\" width=\"{:.1}\" height=\"14\" fill=\"{colour}\"/>",
            from.min(to),
            (to - from).abs()
        )
    };
    let colours = [LOOKS[1].0, LOOKS[0].0];
    let mut next = BETWEEN_BARS / 2.0;
    for (&[at_low, at_high], lines) in guesses.iter().zip(&labels) {
        body += &paragraph(lines, Point { x: left - 14.0, y: next }, Anchor::End);
        let top = next + height(lines) / 2.0 - 7.0;
        next += height(lines) + BETWEEN_BARS;
        let mut bars = [(at_low, colours[0]), (at_high, colours[1])];
        // Where both lie on one side, the shorter must stay in sight.
        bars.arrange_by(|a, b| (b.0 - centre).abs().total_cmp(&(a.0 - centre).abs()));
        body.extend(bars.map(|(end, colour)| bar(place(centre), place(end), top, colour)));
    }
    body += &rule([(place(centre), 0.0), (place(centre), bottom)], "#1c2430");
    let legend = colours
        .into_iter()
        .zip(["guess at its low end", "at its high end"])
        .map(|(colour, words)| (bar(4.0, 18.0, -7.0, colour), words.to_owned()));
    Picture {
        class: "plot",
        title: &title,
        subtitle: "",
        size: Size { width, height: bottom + BELOW_BARS },
        body,
        legend: legend.collect(),
    }
    .image(0.0)
    .svg
}
