//! Text in pictures: its styles, its size without a font at hand, wrapping and escaping.

use risq_studies::render::text::{first_line, fitting};
use unicode_width::UnicodeWidthChar;

/// These share their letter widths, which `Line::width` relies on.
pub const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";
pub const INK: &str = "#1c2430";
pub const FAINT_INK: &str = "#38424f";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Title,
    Name,
    Strong,
    Plain,
    Detail,
}

impl Style {
    pub fn size(self) -> f64 {
        match self {
            Self::Title => 15.0,
            Self::Name => 13.0,
            Self::Plain => 12.0,
            Self::Strong | Self::Detail => 11.0,
        }
    }

    pub fn line_height(self) -> f64 {
        self.size() + 3.0
    }

    pub fn is_bold(self) -> bool {
        matches!(self, Self::Title | Self::Name | Self::Strong)
    }
}

#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub style: Style,
}

impl Line {
    pub fn new(text: impl Into<String>, style: Style) -> Self {
        Self { text: text.into(), style }
    }

    /// At most `most` lines of this width. An ellipsis stands for what is left out.
    pub fn wrapped(text: &str, style: Style, width: f64, most: usize) -> Vec<Self> {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let measure = |letter| letter_width(letter, style);
        let mut lines = Vec::new();
        let mut rest = text.as_str();
        while !rest.is_empty() {
            let (line, after) = first_line(rest, width, measure);
            if lines.len() + 1 == most && !after.is_empty() {
                let end = fitting(rest, width - measure('…'), measure);
                lines.push(Self::new(format!("{}…", &rest[..end]), style));
                break;
            }
            lines.push(Self::new(line, style));
            rest = after;
        }
        lines
    }

    /// An estimate that errs on the wide side.
    pub fn width(&self) -> f64 {
        self.text.chars().map(|letter| letter_width(letter, self.style)).sum()
    }
}

fn letter_width(letter: char, style: Style) -> f64 {
    let (regular, bold) = match letter {
        ' ' | 'i' | 'j' | 'l' | 'I' | '.' | ',' | '\'' | '|' | '/' | '\\' => (0.28, 0.28),
        'f' | 't' | 'r' | '(' | ')' | '[' | ']' | '{' | '}' | '-' | '!' | ':' | ';' => (0.34, 0.39),
        'm' | 'M' | '%' => (0.89, 0.89),
        'W' | '@' => (1.0, 1.0),
        'A'..='Z' | 'w' | '&' => (0.74, 0.78),
        '0'..='9' => (0.56, 0.56),
        _ if letter.is_ascii() && !letter.is_control() => (0.57, 0.61),
        _ => match letter.width() {
            Some(0) => (0.0, 0.0),
            Some(1) if letter.is_lowercase() => (0.72, 0.78),
            _ => (1.05, 1.05),
        },
    };
    style.size() * if style.is_bold() { bold } else { regular }
}

pub fn widest(lines: &[Line]) -> f64 {
    lines.iter().map(Line::width).fold(0.0, f64::max)
}

pub fn height(lines: &[Line]) -> f64 {
    lines.iter().map(|line| line.style.line_height()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use risq_studies::render::html::escape;

    fn wrapped(text: &str, width: f64, most: usize) -> Vec<String> {
        Line::wrapped(text, Style::Plain, width, most).into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn lines_break_at_spaces_and_inside_names() {
        assert_eq!(wrapped("has(a)  and\nhas(b)", 70.0, 9), ["has(a) and", "has(b)"]);
        assert_eq!(wrapped("OpenTheVault", 65.0, 9), ["OpenThe", "Vault"]);
        assert_eq!(wrapped("金庫を開ける", 40.0, 9), ["金庫を", "開ける"]);
    }

    #[test]
    fn text_beyond_the_last_line_becomes_an_ellipsis() {
        assert_eq!(wrapped("0000 1111 2222 3333", 36.0, 2), ["0000", "111…"]);
    }

    #[test]
    fn markup_and_control_characters_are_escaped() {
        assert_eq!(escape("</a>&'\"\0\u{202e}"), "&lt;/a&gt;&amp;&#39;&quot;\u{fffd}\u{fffd}");
    }
}
