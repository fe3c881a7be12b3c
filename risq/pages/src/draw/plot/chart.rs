//! Curves on one pair of axes, as SVG.

use super::axis::Axis;
use super::series::{self, LOOKS, Series};
use crate::draw::canvas::{Anchor, Picture, paragraph};
use crate::draw::layout::{Point, Size};
use crate::draw::shapes::coordinates;
use crate::draw::text::{Line, Style, widest};
use risq_studies::render::html::escape;
use risq_studies::render::number::{Unit, constant};

const WIDE: Size = Size { width: 928.0, height: 340.0 };
/// Two of these, with their margins, take the room of a wide one.
const NARROW: Size = Size { width: 440.0, height: 220.0 };
const ABOVE: f64 = 8.0;
/// Room for the labels and the title of the horizontal axis.
const BELOW: f64 = 40.0;

pub struct Chart {
    pub title: String,
    /// Sentences to go under the title.
    pub notes: Vec<String>,
    pub x_title: String,
    pub x_kind: Along,
    pub unit: Unit,
    /// No more than there are `LOOKS`. One without a name has no entry in the legend.
    pub series: Vec<Series>,
}

/// What the horizontal axis counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Along {
    Numbers,
    Money,
    /// Amounts above 0, on a logarithmic scale.
    PowersOfMoney,
}

/// The area between the axes.
struct Field {
    x: Axis,
    y: Axis,
    left: f64,
    right: f64,
    bottom: f64,
}

impl Chart {
    pub fn svg(&self, wide: bool) -> String {
        self.sized(if wide { WIDE } else { NARROW })
    }

    pub fn sized(&self, size: Size) -> String {
        let field = self.field(size);
        let place = |x, y| field.place(x, y);
        let mut body = self.vertical_axis(&field) + &self.horizontal_axis(&field);
        let all = || self.series.iter().zip(LOOKS);
        body.extend(all().map(|(series, (colour, _))| series.band(colour, &place)));
        // Where curves coincide, the solid first one shows through the dashes of the later ones.
        body.extend(all().map(|(series, look)| {
            let name = escape(&series.name);
            let curve = series.curve(look, &place);
            format!("<g class=\"curve\"><title>{name}</title>{curve}</g>\n")
        }));
        let legend = all().filter(|(series, _)| !series.name.is_empty()).map(|(series, look)| {
            let mark = if series.asymptotic { " (asymptotic)" } else { "" };
            (series::line(look, &[(-20.0, 0.0), (20.0, 0.0)]), format!("{}{mark}", series.name))
        });
        let title = &self.title;
        let subtitle = &self.subtitle();
        Picture { class: "plot", title, subtitle, size, body, legend: legend.collect() }
            .image(0.0)
            .svg
    }

    fn subtitle(&self) -> String {
        let any = |holds: fn(&Series) -> bool| self.series.iter().any(holds);
        let remarks = [
            (any(|s| s.asymptotic && s.name.is_empty()), "The intervals are asymptotic."),
            (any(|s| s.thinned), "Thinned to the extremes of each stretch."),
            (any(|s| s.samples.iter().any(|s| s.value.is_none())), "Absent values leave gaps."),
        ];
        let remarks = remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark));
        self.notes.iter().map(String::as_str).chain(remarks).collect::<Vec<_>>().join(" ")
    }

    fn field(&self, size: Size) -> Field {
        let y = Axis::vertical(self.series.iter().flat_map(Series::heights));
        let positions = || self.series.iter().flat_map(|series| &series.samples).map(|s| s.x);
        let label_width =
            |x: &Axis| widest(&x.ticks.iter().map(|&t| self.x_label(t)).collect::<Vec<_>>());
        let axis = |most_ticks: f64| match self.x_kind {
            Along::PowersOfMoney => Axis::logarithmic(positions(), 1.5 * most_ticks),
            _ => Axis::horizontal(positions().collect(), most_ticks),
        };
        let room = label_width(&axis(10.0)).max(50.0) + 30.0;
        let x = axis((size.width / room).floor().max(3.0));
        let overhang = label_width(&x) / 2.0;
        let y_labels: Vec<Line> = y.ticks.iter().map(|&tick| self.y_label(tick)).collect();
        let left = overhang.max(widest(&y_labels) + 8.0);
        Field { x, y, left, right: size.width - overhang, bottom: size.height - BELOW }
    }

    fn x_label(&self, tick: f64) -> Line {
        let text =
            if self.x_kind == Along::Numbers { constant(tick) } else { Unit::Amount.show(tick) };
        Line::new(text, Style::Detail)
    }

    fn y_label(&self, tick: f64) -> Line {
        Line::new(self.unit.show(tick), Style::Detail)
    }

    fn vertical_axis(&self, field: &Field) -> String {
        let tick = |&tick: &f64| {
            let y = field.height_of(tick);
            let colour = if tick == 0.0 { "#7b8696" } else { "#e3e7ec" };
            let label_top = Point { x: field.left - 6.0, y: y - 7.0 };
            rule([(field.left, y), (field.right, y)], colour)
                + &paragraph(&[self.y_label(tick)], label_top, Anchor::End)
        };
        field.y.ticks.iter().map(tick).collect()
    }

    fn horizontal_axis(&self, field: &Field) -> String {
        let tick = |&tick: &f64| {
            let x = field.place(tick, 0.0).0;
            let y = field.bottom;
            rule([(x, y), (x, y + 4.0)], "#7b8696")
                + &paragraph(&[self.x_label(tick)], Point { x, y: y + 6.0 }, Anchor::Middle)
        };
        let scale = if field.x.logarithmic { " (logarithmic)" } else { "" };
        let title = format!("{}{scale}", self.x_title);
        let lines = Line::wrapped(&title, Style::Plain, field.right - field.left, 1);
        let top = Point { x: f64::midpoint(field.left, field.right), y: field.bottom + 24.0 };
        field.x.ticks.iter().map(tick).collect::<String>() + &paragraph(&lines, top, Anchor::Middle)
    }
}

impl Field {
    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        (self.left + self.x.share(x) * (self.right - self.left), self.height_of(y))
    }

    fn height_of(&self, value: f64) -> f64 {
        self.bottom - self.y.share(value) * (self.bottom - ABOVE)
    }
}

pub fn rule(ends: [(f64, f64); 2], colour: &str) -> String {
    format!("<polyline points=\"{}\" stroke=\"{colour}\"/>", coordinates(ends))
}
