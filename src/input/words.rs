//! The user's words, as they are matched and as messages repeat them.

use crate::formula::{nearest, plain_character};

/// How many characters an excerpt shows on each side of a mistake.
const CONTEXT: usize = 50;
/// The most characters in a key or a name.
pub const MAX_NAME: usize = 100;

/// A key or keyword in its one spelling: lower case, with `_` between words.
pub fn keyword(word: &str) -> String {
    let plain: String = word.chars().map(plain_character).collect();
    plain.trim().to_lowercase().replace(['-', ' '], "_")
}

/// As much of the user's text as a message should repeat.
pub fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// What to write instead of `word`: the nearest choice, or else all of them.
pub fn advice(word: &str, choices: &[&str]) -> String {
    match nearest(word, choices.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("use one of {}", choices.join(", ")),
    }
}

/// Two further lines for a message: the part of `text` around a column, and a mark under it.
pub fn excerpt(text: &str, column: usize) -> String {
    let skipped = (column - 1).saturating_sub(CONTEXT);
    let mut chars = text.chars().skip(skipped);
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = chars.by_ref().take(2 * CONTEXT).map(printable).collect();
    let lead = if skipped > 0 { "..." } else { "" };
    let tail = if chars.next().is_some() { "..." } else { "" };
    let width = lead.len() + column - skipped;
    format!("\n    {lead}{shown}{tail}\n    {:>width$}", '^')
}
