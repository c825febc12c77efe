//! Splitting a formula into tokens, reading typeset characters as their plain counterparts.

/// The most characters in one formula.
pub(super) const MAX_LENGTH: usize = 100_000;

/// What is wrong with a formula, and where.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SyntaxError {
    /// Counted in characters, from 1.
    pub column: usize,
    pub message: String,
}

impl SyntaxError {
    pub(super) fn new(column: usize, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { column, message }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
    /// A raised exponent, as in `x²`.
    Superscript(f64),
    End,
}

/// The ASCII character that a pasted one stands for.
pub(crate) fn plain_character(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2015}' | '\u{fe63}' | '\u{ff0d}' => '-',
        '×' | '·' | '⋅' | '∗' | '∙' => '*',
        '÷' | '∕' | '⁄' => '/',
        'ˆ' => '^',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if !c.is_ascii() && c.is_whitespace() => ' ',
        _ => c,
    }
}

/// Whether a formula can refer to `word`.
pub(crate) fn is_name(word: &str) -> bool {
    matches!(tokens(word).as_deref(), Ok([(Token::Name(name), _), _]) if name == word)
}

/// The names other than functions that `text` uses, or none if it cannot be split into tokens.
pub(crate) fn names(text: &str) -> Vec<String> {
    let tokens = tokens(text).unwrap_or_default();
    let name = |pair: &[(Token, usize)]| match (&pair[0].0, &pair[1].0) {
        (Token::Name(name), next) if *next != Token::Symbol('(') => Some(name.clone()),
        _ => None,
    };
    tokens.windows(2).filter_map(name).collect()
}

/// `text` without spaces and with one spelling for each number and operator.
pub(crate) fn normalised(text: &str) -> String {
    let spell = |(token, _)| match token {
        Token::Number(value) => spelling(value),
        Token::Name(name) => name,
        Token::Symbol(symbol) => symbol.into(),
        Token::Superscript(exponent) => format!("^{exponent}"),
        Token::End => String::new(),
    };
    tokens(text).into_iter().flatten().map(spell).collect()
}

/// A short spelling of a number that reads back exactly.
pub(crate) fn spelling(value: f64) -> String {
    // Adding zero drops the sign of -0.
    let text = format!("{:?}", value + 0.0);
    text.trim_end_matches(".0").to_owned()
}

/// The tokens of `text` with their columns, ending in [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, SyntaxError> {
    let chars: Vec<char> = text.chars().map(plain_character).collect();
    if chars.len() > MAX_LENGTH {
        let message =
            format!("the formula has {} characters and the limit is {MAX_LENGTH}; shorten it", chars.len());
        return Err(SyntaxError::new(MAX_LENGTH + 1, message));
    }
    let mut tokens = Vec::new();
    let mut start = 0;
    while start < chars.len() {
        if chars[start].is_whitespace() {
            start += 1;
            continue;
        }
        let column = start + 1;
        let (token, len) = token(&chars[start..]).map_err(|why| SyntaxError::new(column, why))?;
        tokens.push((token, column));
        start += len;
    }
    tokens.push((Token::End, chars.len() + 1));
    Ok(tokens)
}

/// The token that `rest` starts with, and its length.
fn token(rest: &[char]) -> Result<(Token, usize), String> {
    let run = |belongs: fn(char) -> bool| rest.iter().take_while(|&&c| belongs(c)).count();
    match *rest {
        ['*', '*', ..] => Ok((Token::Symbol('^'), 2)),
        [c @ ('+' | '-' | '*' | '/' | '^' | '(' | ')' | ','), ..] => Ok((Token::Symbol(c), 1)),
        ['0'..='9' | '.', ..] => {
            let mut len = run(|c| c.is_ascii_digit() || c == '.');
            if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = rest[len..] {
                len += 2;
                len += rest[len..].iter().take_while(|c| c.is_ascii_digit()).count();
            }
            Ok((Token::Number(number(rest[..len].iter().collect())?), len))
        }
        [c, ..] if lowered(c).is_some() => {
            let digits: String = rest.iter().map_while(|&c| lowered(c)).collect();
            let len = digits.len();
            Ok((Token::Superscript(number(digits)?), len))
        }
        [c, ..] if c.is_alphabetic() || c == '_' => {
            let len = run(|c| (c.is_alphanumeric() || c == '_') && lowered(c).is_none());
            Ok((Token::Name(rest[..len].iter().collect()), len))
        }
        [c @ ('[' | ']' | '{' | '}'), ..] => Err(format!("unexpected `{c}`; group with ( and )")),
        [c @ ('=' | '<' | '>'), ..] => {
            Err(format!("unexpected `{c}`; write an expression such as x^2 + y^2 - 1, not a relation"))
        }
        ['|', ..] => Err("unexpected `|`; write abs(...)".into()),
        ['√', ..] => Err("unexpected `√`; write sqrt(...)".into()),
        _ => Err(format!("unexpected `{}`; the operators are + - * / and ^", rest[0].escape_debug())),
    }
}

fn number(digits: String) -> Result<f64, String> {
    match digits.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err("this number is too large; the limit is about 1e308".into()),
        Err(_) => Err(format!("`{digits}` is not a number; write one as 1.5e-3")),
    }
}

/// The ordinary form of a superscript character.
fn lowered(c: char) -> Option<char> {
    let mut pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars());
    pairs.find_map(|(raised, plain)| (raised == c).then_some(plain))
}

/// A number to six significant digits.
pub(crate) fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs());
    if is_plain { (rounded + 0.0).to_string() } else { format!("{value:.3e}") }
}
