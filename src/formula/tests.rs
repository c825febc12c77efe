use std::collections::BTreeMap;
use std::f64::consts::{E, PI};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::lexer::MAX_LENGTH;
use super::parser::MAX_NESTING;
use super::*;

fn read(text: &str) -> Result<Expr, SyntaxError> {
    let parameters = [("radius", 2.0), ("phi", 0.25), ("kappa", 1.0)];
    let parameters = BTreeMap::from(parameters.map(|(name, value)| (name.to_owned(), value)));
    let refusal = &|var| matches!(var, Var::Theta | Var::Phi).then_some("is not for here");
    let parameters = &parameters;
    parse(text, &Scope { parameters, refusal })
}

fn tape(text: &str) -> Tape {
    Tape::new(&[read(text).unwrap()])
}

fn value(expr: &Expr, point: [f64; 3]) -> f64 {
    Tape::new(std::slice::from_ref(expr)).at(point, 0.0)[0]
}

#[test]
fn formulas_follow_written_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("1/2", 0.5),
        ("2**-y", 4.0),
        ("y^3 + y^-2 + y^0", -6.75),
        ("y^65", -(2f64.powi(65))),
        ("8/4/2 - 3 - 1", -3.0),
        ("1e-3 + .5 + 2. + 1E+1", 12.501),
        ("log(e) + ln(1) + log10(100) + log2(8)", 6.0),
        ("SIN(Pi/2) + arctan(1)", 1.0 + PI / 4.0),
        ("sec(0) + cot(pi/4) + e", 2.0 + E),
        ("min(x, y, z) * max(x, radius) * sign(y)", 6.0),
        ("phi * t", 1.75),
        ("−2\u{a0}× x² ÷ 1e−1 + y⁻¹·π", -180.0 - PI / 2.0),
    ] {
        let got = tape(text).at([3.0, -2.0, 0.5], 7.0)[0];
        assert!((got / expected - 1.0).abs() < 1e-14, "{text} gave {got}");
    }
}

#[test]
fn errors_point_at_the_column() {
    let deep = "(".repeat(MAX_NESTING + 1) + "x";
    let long = "1".repeat(MAX_LENGTH + 1);
    for (text, column, message) in [
        (" ", 2, "empty"),
        ("2x", 2, "operator is missing"),
        ("π + raduis", 5, "did you mean `radius`?"),
        ("1 + Ca", 5, "define it under [parameters]"),
        ("sqr(x)", 1, "did you mean `sqrt`?"),
        ("bessel(x)", 1, "use one of sqrt"),
        ("x(1 + y)", 1, "x*(...)"),
        ("sin x", 1, "sin(...)"),
        ("2*(x + 1", 3, "never closed"),
        ("x + 1)", 6, "closes nothing"),
        ("x *", 4, "ends too soon"),
        ("x * / y", 5, "expected a number"),
        ("0,5", 2, "with a point"),
        ("1.2.3", 1, "not a number"),
        ("1e999", 1, "too large"),
        ("x^2 = 1", 5, "not a relation"),
        ("x % 2", 3, "unexpected `%`"),
        ("atan2(x)", 1, "takes two arguments, not 1"),
        ("max(x)", 1, "two or more"),
        ("1 + theta", 5, "`theta` is not for here"),
        ("kappa", 1, "rename the parameter"),
        (&deep, MAX_NESTING + 2, "limit of 200"),
        (&long, MAX_LENGTH + 1, "limit is 100000"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.message.contains(message), "{text}: {error:?}");
        assert_eq!(error.column, column, "{text}");
    }
}

#[test]
fn formulas_at_the_limits_survive_derivatives() {
    let chain = "x".to_owned() + &"+x*y*x*x".repeat(MAX_LENGTH / 8 - 1);
    let third = (0..3).fold(read(&chain).unwrap(), |f, _| f.derivative(Var::X));
    let third = third.substitute(&[(Var::Y, Expr::var(Var::Z))]);
    assert_eq!(value(&third, [1.0, 0.0, 2.0]), 12.0 * (MAX_LENGTH / 8 - 1) as f64);

    let nested = "sin(".repeat(MAX_NESTING) + "x" + &")".repeat(MAX_NESTING);
    let third = (0..3).fold(read(&nested).unwrap(), |f, _| f.derivative(Var::X));
    assert_eq!(value(&third, [0.0; 3]), -(MAX_NESTING as f64));
}

#[test]
fn derivatives_are_finite_where_the_function_is_smooth() {
    for (text, slope) in [
        ("x^2", 0.0),
        ("(x - 1)^3", 3.0),
        ("x^2.5", 0.0),
        ("min(2*x - 1, sqrt(x^2 + y^2))", 2.0),
        ("max(x, x)", 1.0),
    ] {
        let derivative = read(text).unwrap().derivative(Var::X);
        assert_eq!(value(&derivative, [0.0; 3]), slope, "{text}");
    }
}

#[test]
fn substitution_is_simultaneous_and_folds_constants() {
    let [x, y, _] = Var::SPACE.map(Expr::var);
    let swapped = (&x - 2.0 * &y).substitute(&[(Var::X, y.clone()), (Var::Y, x)]);
    assert_eq!(value(&swapped, [1.0, 5.0, 0.0]), 3.0);
    let on_axis = swapped.substitute(&[(Var::X, Expr::default())]);
    assert!(on_axis.depends_on(Var::Y) && !on_axis.depends_on(Var::X));
    assert_eq!(on_axis.derivative(Var::Y).as_constant(), Some(1.0));
    assert!((y * 0.0).is_zero());
}

#[test]
fn outputs_share_work_and_take_further_variables() {
    let outputs = ["sin(x*y) + nx", "sin(y*x)", "t", "ny"].map(|text| read(text).unwrap());
    let tape = Tape::new(&outputs);
    assert_eq!(tape.nodes.len(), 8);
    let nx: Vec<f64> = (0..300).map(f64::from).collect();
    let values = tape.eval_with(&[[0.0; 3]; 300], 7.0, &[(Var::Nx, &nx)]);
    for (row, nx) in values.chunks(tape.outputs()).zip(nx) {
        assert_eq!(row[..3], [nx, 0.0, 7.0]);
        assert!(row[3].is_nan());
    }
    assert!(tape.eval(&[], 0.0).is_empty());
}

#[test]
fn bounds_are_tight_for_even_powers_and_infinite_where_undefined() {
    let bounds = |text| tape(text).bounds([-1.0, 1.0, -2.0], [2.0, 2.0, 1.0]);
    assert_eq!(bounds("x*x + y^2 + z^6 - 1"), (0.0, 71.0));
    for text in ["1/x", "min(1, sqrt(x))", "max(log(z), 0)", "tan(y)", "x^y"] {
        assert_eq!(bounds(text), (f64::NEG_INFINITY, f64::INFINITY), "{text}");
    }
    for text in ["min(1, sqrt(x))", "min(sqrt(x), 1)", "max(1, sqrt(x))", "max(sqrt(x), 1)"] {
        assert!(tape(text).at([-1.0; 3], 0.0)[0].is_nan(), "{text}");
    }
}

/// A random formula, as text and as a closure that owes nothing to this module.
#[derive(Clone)]
struct Sample(String, std::rc::Rc<dyn Fn([f64; 3]) -> f64>);

impl std::fmt::Debug for Sample {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

fn sample(text: String, f: impl Fn([f64; 3]) -> f64 + 'static) -> Sample {
    Sample(text, std::rc::Rc::new(f))
}

type Template = (&'static str, fn(f64, f64) -> f64);

/// Each is defined for every `A` and `B`.
const SAFE: &[Template] = &[
    ("(A + B)", |a, b| a + b),
    ("(A - B)", |a, b| a - b),
    ("(A*B)", |a, b| a * b),
    ("(-A^2 + B^3/9)", |a, b| -a * a + b.powi(3) / 9.0),
    ("(A/cosh(B))", |a, b| a / b.cosh()),
    ("((2 + sin(A))^cos(B))", |a, b| (2.0 + a.sin()).powf(b.cos())),
    ("atan2(A, 2 + tanh(B))", |a, b| a.atan2(2.0 + b.tanh())),
    ("min(A, B)", f64::min),
    ("max(A, abs(B))", |a, b| a.max(b.abs())),
    ("sqrt(exp(A) + B^2)", |a, b| (a.exp() + b * b).sqrt()),
    ("(ln(1 + A^2)*asinh(B))", |a, b| (1.0 + a * a).ln() * b.asinh()),
    ("(tan(sin(A)) + sinh(atan(B)))", |a, b| a.sin().tan() + b.atan().sinh()),
    ("(asin(sin(A)/2) - acos(cos(B)/2))", |a, b| (a.sin() / 2.0).asin() - (b.cos() / 2.0).acos()),
    ("(acosh(2 + A^2)*atanh(sin(B)/2))", |a, b| (2.0 + a * a).acosh() * (b.sin() / 2.0).atanh()),
];

/// Each has poles, cuts or a limited domain.
const SINGULAR: &[Template] = &[
    ("(A/B)", |a, b| a / b),
    ("(A^B)", f64::powf),
    ("(A^66 - B^65)", |a, b| a.powi(66) - b.powi(65)),
    ("atan2(A, B)", f64::atan2),
    ("(tan(A) + sqrt(B))", |a, b| a.tan() + b.sqrt()),
    ("(acos(A) + ln(B))", |a, b| a.acos() + b.ln()),
];

fn samples(singular: bool) -> impl Strategy<Value = Sample> {
    let leaf = prop_oneof![
        3 => (0..3usize).prop_map(|i| sample(["x", "y", "z"][i].into(), move |p| p[i])),
        1 => (-4..5).prop_map(|n| f64::from(n) / 2.0).prop_map(|c| sample(format!("({c})"), move |_| c)),
    ];
    let templates = [SAFE, if singular { SINGULAR } else { &[] }].concat();
    leaf.prop_recursive(3, 16, 2, move |inner| {
        (select(templates.clone()), inner.clone(), inner).prop_map(|((text, f), a, b)| {
            let text = text.replace('A', &a.0).replace('B', &b.0);
            sample(text, move |p| f(a.1(p), b.1(p)))
        })
    })
}

fn points() -> impl Strategy<Value = [f64; 3]> {
    prop::array::uniform3(-1.5..1.5)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn values_match_direct_evaluation(f in samples(false), p in points()) {
        let (got, expected) = (tape(&f.0).at(p, 0.0)[0], f.1(p));
        prop_assert!((got - expected).abs() <= 1e-11 * (1.0 + expected.abs()));
    }

    #[test]
    fn derivatives_match_differences(f in samples(false), p in points(), axis in 0..3usize) {
        let h = 1e-6;
        let mut f = read(&f.0).unwrap();
        for _ in 0..2 {
            let shifted = |by: f64| {
                let mut q = p;
                q[axis] += by;
                value(&f, q)
            };
            let expected = (shifted(h) - shifted(-h)) / (2.0 * h);
            let scale = 1.0 + expected.abs() + shifted(0.0).abs();
            f = f.derivative(Var::SPACE[axis]);
            prop_assert!((value(&f, p) - expected).abs() <= 1e-6 * scale);
        }
    }

    #[test]
    fn every_entry_point_gives_the_same_bits(
        f in samples(true), p in points(), q in points(), start in 0..150usize,
    ) {
        let tape = tape(&format!("{} * (1 + t)", f.0));
        let xs: Vec<f64> = (0..150).map(|i| p[0] + f64::from(i) / 100.0).collect();
        let bits = |values: &[f64]| -> Vec<_> {
            values.iter().map(|v| (!v.is_nan()).then(|| v.to_bits())).collect()
        };
        let mut rows = tape.rows(&xs, 0.3);
        let turns = [(p, p), (p, p), (q, p), (q, q), (p, p), (p, q), (q, p)];
        for (turn, ([_, y, _], [.., z])) in turns.into_iter().enumerate() {
            let range = if turn % 3 == 1 { 0..start } else { start..150 };
            let points: Vec<_> = xs[range.clone()].iter().map(|&x| [x, y, z]).collect();
            let single: Vec<_> = points.iter().map(|&p| tape.at(p, 0.3)[0]).collect();
            prop_assert_eq!(bits(&tape.eval(&points, 0.3)), bits(&single));
            prop_assert_eq!(bits(rows.eval(range, y, z)), bits(&single));
        }
    }

    #[test]
    fn bounds_enclose_the_values(f in samples(true), lower in points(), size in 0.0..2.0) {
        let f = read(&f.0).unwrap();
        for tape in [Tape::new(&[f.derivative(Var::X)]), Tape::new(&[f])] {
            let (low, high) = tape.bounds(lower, lower.map(|x| x + size));
            for i in 0..125 {
                let steps = [i % 5, i / 5 % 5, i / 25].map(f64::from);
                let point = std::array::from_fn(|a| lower[a] + size * (steps[a] / 4.0));
                let value = tape.at(point, 0.0)[0];
                prop_assert!((low..=high).contains(&value) || high - low == f64::INFINITY);
            }
        }
    }

    #[test]
    fn any_text_parses_or_names_a_column_in_it(text in "[-+*/^(),.0-9exty ²−πa-n]{0,12}") {
        if let Err(error) = read(&text) {
            prop_assert!((1..=text.chars().count() + 1).contains(&error.column));
        }
    }
}
