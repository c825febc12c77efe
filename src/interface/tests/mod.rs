mod calculus;
mod cubic;
mod cuts;

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proptest::prelude::*;

use super::table::{Line, Table};
use super::*;
use crate::formula::{Expr, Scope, Tape, Var, parse};
use crate::grid::{
    Axis, Boundary, Domain, Fields, Grid, Layout, Matrix, Point, Site, Vector, by_axis, scatter,
};
use crate::simd::{Portable, fill_in_batches, four};
use crate::surface::{Anchors, Facet, Marker, Surface};
use crate::testing::{domain, mapped_sphere, seeded, turned};

fn formula(text: &str) -> Expr {
    parse(text, &Scope { parameters: &BTreeMap::new(), refusal: &|_| None }).unwrap()
}

fn value(expr: &Expr, point: Vector) -> f64 {
    Tape::of(expr).at(point.into(), 0.0)[0]
}

/// The image of the unit ball under `map`, about `center`.
fn ellipsoid(dim: usize, center: Vector, map: Matrix) -> LevelSet {
    let inverse = map.try_inverse().unwrap();
    let unit =
        |k: usize| (0..dim).map(|a| (Expr::var(Var::SPACE[a]) - center[a]) * inverse[(k, a)]).sum::<Expr>();
    LevelSet::new(dim, &((0..dim).map(|k| unit(k).powi(2)).sum::<Expr>() - 1.0), None)
}
