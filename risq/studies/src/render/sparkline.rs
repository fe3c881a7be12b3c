//! A sparkline draws a property's values over the steps as one short line of bars. It shows the shape of a curve
//! in a table that has room for only its last value.

use crate::Row;

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// The values that the lowest and the highest bar stand for. It includes 0, so that noise around
/// a constant looks flat.
#[derive(Clone, Copy)]
pub struct Scale(f64, f64);

impl Scale {
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let values = rows.into_iter().filter_map(|row| row.value);
        values.fold(Self(0.0, 0.0), |Self(low, high), value| Self(low.min(value), high.max(value)))
    }

    /// Each bar is the mean of its share of the rows, so that a short peak still shows.
    pub fn sparkline(self, rows: &[Row], most_bars: usize) -> String {
        let bars = rows.len().min(most_bars);
        let share = |bar: usize| &rows[bar * rows.len() / bars..(bar + 1) * rows.len() / bars];
        (0..bars).map(|bar| self.bar(share(bar))).collect()
    }

    fn bar(self, rows: &[Row]) -> char {
        let Self(low, high) = self;
        let sum: Option<f64> = rows.iter().map(|row| row.value).sum();
        sum.map_or(' ', |sum| {
            let height = (sum / rows.len() as f64 - low) / (high - low);
            BARS[((height * 7.0).round() as usize).min(7)]
        })
    }
}
