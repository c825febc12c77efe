//! Turning what editors and word processors make of TOML back into TOML, line for line.

use crate::formula::plain_character;

/// `text` with plain line ends and, outside strings and comments, with ASCII for typeset signs,
/// spaces and quotes, lower-case booleans, and a digit on both sides of a decimal point.
pub fn tidy(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut tidied = String::with_capacity(text.len());
    let mut rest = &text[..];
    while let Some(first) = rest.chars().next() {
        let line = || rest.find('\n').unwrap_or(rest.len());
        let (piece, len) = match first {
            '#' => (rest[..line()].to_owned(), line()),
            '"' | '\'' => {
                let len = string_length(rest, first);
                (rest[..len].to_owned(), len)
            }
            '“' | '”' | '„' => typeset_string(rest, &['“', '”', '„', '"'], '"'),
            '‘' | '’' => typeset_string(rest, &['‘', '’', '\''], '\''),
            _ if in_word(first) => {
                let len = rest.find(|c| !in_word(c)).unwrap_or(rest.len());
                let word = rest[..len].chars().map(plain_character).collect();
                let is_key = rest[len..].trim_start().starts_with('=');
                (if is_key { word } else { bare_value(word) }, len)
            }
            _ => (plain_character(first).into(), first.len_utf8()),
        };
        tidied += &piece;
        rest = &rest[len..];
    }
    tidied
}

fn in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(plain_character(c), '_' | '.' | '+' | '-')
}

fn bare_value(word: String) -> String {
    let lower = word.to_ascii_lowercase();
    if matches!(lower.trim_start_matches(['+', '-']), "true" | "false" | "inf" | "nan") {
        return lower;
    }
    match word.split_once('.') {
        Some((whole, fraction)) if word.parse::<f64>().is_ok() => {
            let pad = |has_digit: bool| if has_digit { "" } else { "0" };
            let before = pad(whole.ends_with(|c: char| c.is_ascii_digit()));
            let after = pad(fraction.starts_with(|c: char| c.is_ascii_digit()));
            format!("{whole}{before}.{after}{fraction}")
        }
        _ => word,
    }
}

/// The length of the TOML string that `text` starts with, or of `text` if it never ends.
fn string_length(text: &str, quote: char) -> usize {
    let (bytes, quote) = (text.as_bytes(), quote as u8);
    let quotes_at = |i: usize| bytes[i..].iter().take(5).take_while(|&&b| b == quote).count();
    let opening = if quotes_at(0) >= 3 { 3 } else { 1 };
    let mut i = opening;
    while i < bytes.len() {
        match quotes_at(i) {
            1.. if opening == 1 => return i + 1,
            closing @ 3.. => return i + closing,
            _ if bytes[i] == b'\\' && quote == b'"' => i += 2,
            _ => i += 1,
        }
    }
    bytes.len()
}

/// The string in typeset quotes that `text` starts with, in plain ones, and its original length.
fn typeset_string(text: &str, marks: &[char], quote: char) -> (String, usize) {
    let mut string = String::from(quote);
    for (i, c) in text.char_indices().skip(1) {
        if marks.contains(&c) {
            string.push(quote);
            return (string, i + c.len_utf8());
        }
        string.push(c);
    }
    (string, text.len())
}
