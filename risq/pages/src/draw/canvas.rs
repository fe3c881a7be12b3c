//! The frame that all SVG pictures share: white paper, a heading, and a legend at the foot.
//!
//! Pictures have no ids and no style sheet, so that any number of them can share a page.

use super::layout::{Point, Size};
use super::text::{FAINT_INK, FONTS, INK, Line, Style, height, widest};
use risq_studies::render::html::escape;

pub const MARGIN: f64 = 16.0;
/// The room for the sample in a legend's entry, which is drawn around the origin.
pub const SAMPLE_WIDTH: f64 = 44.0;
const LEGEND_ROW: f64 = 24.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

pub struct Picture<'a> {
    pub class: &'static str,
    pub title: &'a str,
    pub subtitle: &'a str,
    /// The size of `body`, which is drawn from the origin.
    pub size: Size,
    pub body: String,
    /// Each sample with its words.
    pub legend: Vec<(String, String)>,
}

pub struct Image {
    pub svg: String,
    pub size: Size,
}

impl Picture<'_> {
    pub fn image(&self, least_width: f64) -> Image {
        let inner = self.size.width.max(least_width);
        let mut heading = Line::wrapped(self.title, Style::Title, inner, 3);
        heading.extend(Line::wrapped(self.subtitle, Style::Detail, inner, 4));
        let body_top = MARGIN + height(&heading) + 12.0;
        let (legend, bottom) = self.legend(body_top + self.size.height + 12.0, inner);
        let width = (inner + 2.0 * MARGIN).ceil();
        let height = (bottom + MARGIN).ceil();
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{}\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" \
             font-family=\"{FONTS}\" fill=\"{INK}\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" rx=\"6\" fill=\"#fff\"/>\n{}\n\
             <g transform=\"translate({:.1} {body_top:.1})\">\n{}</g>\n{legend}</svg>\n",
            self.class,
            escape(self.title),
            paragraph(&heading, Point { x: MARGIN, y: MARGIN }, Anchor::Start),
            MARGIN + (inner - self.size.width) / 2.0,
            self.body,
        );
        Image { svg, size: Size { width, height } }
    }

    /// Fills rows with the entries, and tells where the last row ends.
    fn legend(&self, mut top: f64, width: f64) -> (String, f64) {
        let mut svg = String::new();
        let mut left = 0.0;
        let mut row_height = 0.0_f64;
        for (sample, words) in &self.legend {
            let indent = SAMPLE_WIDTH + 6.0;
            let lines = Line::wrapped(words, Style::Plain, width - indent, 3);
            if left > 0.0 && left + indent + widest(&lines) > width {
                (left, top, row_height) = (0.0, top + row_height, 0.0);
            }
            svg += &format!(
                "<g class=\"legend\" transform=\"translate({:.1} {:.1})\">{sample}{}</g>\n",
                MARGIN + left + SAMPLE_WIDTH / 2.0,
                top + LEGEND_ROW / 2.0,
                paragraph(&lines, Point { x: indent - SAMPLE_WIDTH / 2.0, y: -7.5 }, Anchor::Start)
            );
            left += indent + widest(&lines) + 14.0;
            row_height = row_height.max(height(&lines) + LEGEND_ROW - 15.0);
        }
        (svg, top + row_height)
    }
}

/// Lines of text, from `top` downwards.
pub fn paragraph(lines: &[Line], mut top: Point, anchor: Anchor) -> String {
    let anchor = match anchor {
        Anchor::Start => "",
        Anchor::Middle => " text-anchor=\"middle\"",
        Anchor::End => " text-anchor=\"end\"",
    };
    let mut svg = String::new();
    for Line { text, style } in lines {
        let look = match style {
            _ if style.is_bold() => " font-weight=\"bold\"".to_owned(),
            Style::Detail => format!(" fill=\"{FAINT_INK}\""),
            _ => String::new(),
        };
        svg += &format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{}\"{look}{anchor}>{}</text>",
            top.x,
            top.y + 0.85 * style.size() + 1.5,
            style.size(),
            escape(text)
        );
        top.y += style.line_height();
    }
    svg
}
