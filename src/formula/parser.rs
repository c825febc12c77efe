//! The grammar of formulas, which follows written mathematics:
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ superscript ] [ "^" signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use std::collections::BTreeMap;
use std::f64::consts::{E, LN_2, LN_10, PI};

use super::expr::{Expr, Var};
use super::function::{Binary, Unary};
use super::lexer::{SyntaxError, Token, tokens};
use super::suggest::nearest;

/// The deepest nesting of brackets, signs and powers. It bounds the parser's recursion.
pub(super) const MAX_NESTING: usize = 200;

const VARIABLES: [(&str, Var); 14] = [
    ("x", Var::X),
    ("y", Var::Y),
    ("z", Var::Z),
    ("t", Var::T),
    ("nx", Var::Nx),
    ("ny", Var::Ny),
    ("nz", Var::Nz),
    ("kappa", Var::Kappa),
    ("theta", Var::Theta),
    ("phi", Var::Phi),
    ("κ", Var::Kappa),
    ("θ", Var::Theta),
    ("φ", Var::Phi),
    ("ϕ", Var::Phi),
];

#[derive(Clone, Copy)]
enum Function {
    Of(Unary),
    /// One over a function.
    Reciprocal(Unary),
    /// The logarithm to the base whose natural logarithm is given.
    Logarithm(f64),
    OfTwo(Binary),
    OfMany(Binary),
}

const FUNCTIONS: [(&str, Function); 30] = [
    ("sqrt", Function::Of(Unary::Sqrt)),
    ("abs", Function::Of(Unary::Abs)),
    ("sign", Function::Of(Unary::Sign)),
    ("exp", Function::Of(Unary::Exp)),
    ("log", Function::Of(Unary::Ln)),
    ("ln", Function::Of(Unary::Ln)),
    ("log2", Function::Logarithm(LN_2)),
    ("log10", Function::Logarithm(LN_10)),
    ("sin", Function::Of(Unary::Sin)),
    ("cos", Function::Of(Unary::Cos)),
    ("tan", Function::Of(Unary::Tan)),
    ("csc", Function::Reciprocal(Unary::Sin)),
    ("sec", Function::Reciprocal(Unary::Cos)),
    ("cot", Function::Reciprocal(Unary::Tan)),
    ("asin", Function::Of(Unary::Asin)),
    ("acos", Function::Of(Unary::Acos)),
    ("atan", Function::Of(Unary::Atan)),
    ("sinh", Function::Of(Unary::Sinh)),
    ("cosh", Function::Of(Unary::Cosh)),
    ("tanh", Function::Of(Unary::Tanh)),
    ("csch", Function::Reciprocal(Unary::Sinh)),
    ("sech", Function::Reciprocal(Unary::Cosh)),
    ("coth", Function::Reciprocal(Unary::Tanh)),
    ("asinh", Function::Of(Unary::Asinh)),
    ("acosh", Function::Of(Unary::Acosh)),
    ("atanh", Function::Of(Unary::Atanh)),
    ("atan2", Function::OfTwo(Binary::Atan2)),
    ("pow", Function::OfTwo(Binary::Pow)),
    ("min", Function::OfMany(Binary::Min)),
    ("max", Function::OfMany(Binary::Max)),
];

/// The names that a formula may use.
pub(crate) struct Scope<'a> {
    pub parameters: &'a BTreeMap<String, f64>,
    /// Why a variable has no meaning here, worded to follow its name; `None` if it has one.
    pub refusal: &'a dyn Fn(Var) -> Option<&'static str>,
}

impl Scope<'_> {
    fn value(&self, name: &str) -> Result<Expr, String> {
        let var = VARIABLES.iter().find(|(known, _)| *known == name);
        let var = var.map(|&(_, var)| (var, (self.refusal)(var)));
        match (self.parameters.get(name), var) {
            (Some(_), Some((_, None))) => {
                Err(format!("`{name}` is both a parameter and a variable here; rename the parameter"))
            }
            (Some(&value), _) => Ok(value.into()),
            (None, Some((var, None))) => Ok(Expr::var(var)),
            (None, Some((_, Some(reason)))) => Err(format!("`{name}` {reason}")),
            _ if name.eq_ignore_ascii_case("pi") || name == "π" => Ok(PI.into()),
            _ if name == "e" => Ok(E.into()),
            _ if function(name).is_some() => Err(format!("`{name}` is a function; write {name}(...)")),
            _ => Err(self.unknown(name)),
        }
    }

    fn unknown(&self, name: &str) -> String {
        let variables = VARIABLES.iter().filter(|v| (self.refusal)(v.1).is_none());
        let parameters = self.parameters.keys().map(String::as_str);
        match nearest(name, parameters.chain(variables.map(|v| v.0)).chain(["pi"])) {
            Some(near) => format!("unknown name `{name}`; did you mean `{near}`?"),
            None => format!("unknown name `{name}`; define it under [parameters]"),
        }
    }
}

/// Looks a function up in any letter case, and with `arc` for `a`.
fn function(name: &str) -> Option<Function> {
    let name = name.to_ascii_lowercase().replacen("arc", "a", 1);
    let found = FUNCTIONS.iter().find(|(known, _)| *known == name);
    found.map(|&(_, function)| function)
}

/// Reads a formula. Parameters are replaced by their values.
pub(crate) fn parse(text: &str, scope: &Scope) -> Result<Expr, SyntaxError> {
    let mut parser = Parser { tokens: &tokens(text)?, scope, depth: 0 };
    if *parser.peek() == Token::End {
        return Err(parser.error("the formula is empty; write a number or an expression"));
    }
    let expr = parser.sum()?;
    match parser.peek() {
        Token::End => Ok(expr),
        _ => Err(parser.stray()),
    }
}

type Parsed = Result<Expr, SyntaxError>;

struct Parser<'a> {
    /// What is left to read. [`Token::End`] is never consumed.
    tokens: &'a [(Token, usize)],
    scope: &'a Scope<'a>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[0].0
    }

    fn column(&self) -> usize {
        self.tokens[0].1
    }

    fn advance(&mut self) {
        self.tokens = &self.tokens[1..];
    }

    fn accept(&mut self, symbol: char) -> bool {
        let found = *self.peek() == Token::Symbol(symbol);
        if found {
            self.advance();
        }
        found
    }

    fn error(&self, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(self.column(), message)
    }

    /// The error for a token that follows a complete expression.
    fn stray(&self) -> SyntaxError {
        self.error(match self.peek() {
            Token::Symbol(')') => "this `)` closes nothing; remove it or add a `(`",
            Token::Symbol(',') => "unexpected `,`; write decimals with a point and vectors as lists",
            _ => "an operator is missing here; write products with `*`, as in 2*x",
        })
    }

    fn sum(&mut self) -> Parsed {
        self.chain([('+', Binary::Add), ('-', Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([('*', Binary::Mul), ('/', Binary::Div)], Self::signed)
    }

    fn chain(&mut self, operators: [(char, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, op)) = operators.iter().find(|(symbol, _)| self.accept(*symbol)) {
            left = left.binary(*op, &operand(self)?);
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(self
                .error(format!("the formula is nested deeper than the limit of {MAX_NESTING}; flatten it")));
        }
        self.depth += 1;
        let expr = if self.accept('-') {
            -self.signed()?
        } else if self.accept('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn power(&mut self) -> Parsed {
        let mut base = self.atom()?;
        if let Token::Superscript(exponent) = *self.peek() {
            self.advance();
            base = base.binary(Binary::Pow, &exponent.into());
        }
        if self.accept('^') {
            base = base.binary(Binary::Pow, &self.signed()?);
        }
        Ok(base)
    }

    fn atom(&mut self) -> Parsed {
        let column = self.column();
        match self.peek() {
            Token::Number(value) => {
                self.advance();
                Ok((*value).into())
            }
            Token::Name(name) => {
                self.advance();
                if *self.peek() == Token::Symbol('(') {
                    return self.call(name, column);
                }
                let value = self.scope.value(name);
                value.map_err(|why| SyntaxError::new(column, why))
            }
            Token::Symbol('(') => {
                self.advance();
                let inner = self.sum()?;
                self.close(column)?;
                Ok(inner)
            }
            Token::End => Err(self.error("the formula ends too soon; add the missing operand")),
            _ => Err(self.error("expected a number, a name or `(` here")),
        }
    }

    fn close(&mut self, opened: usize) -> Result<(), SyntaxError> {
        if self.accept(')') {
            Ok(())
        } else if *self.peek() == Token::End {
            let message = "this `(` is never closed; add a `)`";
            Err(SyntaxError::new(opened, message))
        } else {
            Err(self.stray())
        }
    }

    fn call(&mut self, name: &str, column: usize) -> Parsed {
        let Some(function) = function(name) else {
            return Err(SyntaxError::new(column, self.not_a_function(name)));
        };
        let opened = self.column();
        self.advance();
        let mut arguments = vec![self.sum()?];
        while self.accept(',') {
            arguments.push(self.sum()?);
        }
        self.close(opened)?;
        let wanted = match (function, &arguments[..]) {
            (Function::Of(op), [a]) => return Ok(a.unary(op)),
            (Function::Reciprocal(op), [a]) => return Ok(1.0 / a.unary(op)),
            (Function::Logarithm(ln_base), [a]) => return Ok(a.unary(Unary::Ln) / ln_base),
            (Function::OfTwo(op), [a, b]) => return Ok(a.binary(op, b)),
            (Function::OfMany(op), [first, rest @ ..]) if !rest.is_empty() => {
                return Ok(rest.iter().fold(first.clone(), |a, b| a.binary(op, b)));
            }
            (Function::OfTwo(_), _) => "two arguments",
            (Function::OfMany(_), _) => "two or more arguments",
            _ => "one argument",
        };
        let message = format!("`{name}` takes {wanted}, not {}", arguments.len());
        Err(SyntaxError::new(column, message))
    }

    fn not_a_function(&self, name: &str) -> String {
        let known = FUNCTIONS.map(|(name, _)| name);
        if self.scope.value(name).is_ok() {
            format!("`{name}` is not a function; write a product as {name}*(...)")
        } else if let Some(near) = nearest(name, known) {
            format!("unknown function `{name}`; did you mean `{near}`?")
        } else {
            format!("unknown function `{name}`; use one of {}", known.join(", "))
        }
    }
}
