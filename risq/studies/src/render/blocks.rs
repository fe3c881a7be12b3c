//! Blocks are the headings, sentences, lists and tables that every result is shown as.
//!
//! They hold plain text and no markup. Each output format escapes all of it, so the code that describes a result
//! need not know which words came from the user.

/// A result that people can read.
pub trait ToBlocks {
    fn blocks(&self) -> Vec<Block>;
}

pub enum Block {
    /// Names the whole result.
    Title(String),
    /// Names the part that follows, such as a query or a step of a trace.
    Heading(String),
    /// States the answer.
    Lead(String),
    Text(String),
    /// Says what the answer rests on.
    Note(String),
    /// A numbered list. An item's first line is the step, and the others are its details.
    Steps(Vec<Vec<String>>),
    /// Lines that each have a short label and a text. Spaces around a label align it in a terminal.
    Labelled(Vec<(String, String)>),
    /// The keys say what a row is about. They are repeated if the values are too many to stand side by side.
    Table {
        keys: Vec<Column>,
        values: Vec<Column>,
    },
}

pub struct Column {
    /// It may have several lines.
    pub heading: String,
    pub cells: Vec<String>,
    pub is_flush_right: bool,
}

impl Column {
    pub fn left(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Self { is_flush_right: false, ..Self::right(heading, cells) }
    }

    pub fn right(heading: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Self { heading: heading.to_owned(), cells: Vec::from_iter(cells), is_flush_right: true }
    }

    /// A column with a cell for each item.
    pub fn of<T>(heading: &str, items: &[T], show: impl Fn(&T) -> String) -> Self {
        Self::right(heading, items.iter().map(show))
    }

    /// A column that is shorter than its table ends in empty cells.
    pub fn cell(&self, row: usize) -> &str {
        self.cells.get(row).map_or("", String::as_str)
    }
}

pub fn row_count<'a>(columns: impl IntoIterator<Item = &'a Column>) -> usize {
    columns.into_iter().map(|column| column.cells.len()).max().unwrap_or(0)
}

/// A table of the columns that have any content. The first of them is the key, and is set flush left.
pub fn table(mut values: Vec<Column>) -> Block {
    values.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));
    values.iter_mut().take(1).for_each(|first| first.is_flush_right = false);
    let keys = values.drain(..usize::from(values.len() > 1)).collect();
    Block::Table { keys, values }
}
