//! The `shape` of an interface.

use nalgebra::{Rotation3, Unit, Vector3};

use super::entry::{Entry, Table};
use super::values::{Reader, Uses};
use crate::error::Result;
use crate::flow::problem::Shape;
use crate::grid::Point;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Sphere,
    Ellipsoid,
    Radial,
    LevelSet,
}

const KINDS: [(&str, Kind); 6] = [
    ("sphere", Kind::Sphere),
    ("circle", Kind::Sphere),
    ("ellipsoid", Kind::Ellipsoid),
    ("ellipse", Kind::Ellipsoid),
    ("radial", Kind::Radial),
    ("level_set", Kind::LevelSet),
];

pub fn read(reader: &Reader, entry: &Entry) -> Result<Shape> {
    if !entry.is_table() {
        let example = "a table such as { kind = \"circle\", center = [0, 0], radius = 1 }";
        return Err(entry.expected(example));
    }
    let keys = ["kind", "center", "radius", "semi_axes", "angle", "axis", "expression"];
    let kind = reader.choice(entry.table(&keys)?.need("kind")?, &KINDS)?;
    let table = entry.table(match kind {
        Kind::Sphere | Kind::Radial => &["kind", "center", "radius"],
        Kind::Ellipsoid => &["kind", "center", "semi_axes", "angle", "axis"],
        Kind::LevelSet => &["kind", "expression"],
    })?;
    let center = || reader.point(table.need("center")?);
    let ellipsoid = |mut semi_axes: [f64; 3]| {
        semi_axes[reader.dim..].fill(1.0);
        Ok(Shape::Ellipsoid { center: center()?, semi_axes, axes: axes(reader, &table)? })
    };
    match kind {
        Kind::Sphere => ellipsoid([reader.positive(table.need("radius")?)?; 3]),
        Kind::Ellipsoid => ellipsoid(reader.per_axis(table.need("semi_axes")?, |e| reader.positive(e))?),
        Kind::Radial => {
            let entry = table.need("radius")?;
            let (center, radius) = (center()?, reader.formula(entry, Uses::Angles)?);
            if radius.as_constant().is_some_and(|radius| radius <= 0.0) {
                return Err(entry.expected("a positive radius"));
            }
            Ok(Shape::Radial { center, radius })
        }
        Kind::LevelSet => {
            let entry = table.need("expression")?;
            let level = reader.formula(entry, Uses::Space)?;
            if level.as_constant().is_some() {
                return Err(entry.expected("a formula of the coordinates that is negative inside"));
            }
            Ok(Shape::LevelSet(level))
        }
    }
}

/// The coordinate directions, turned by `angle` degrees about `axis` by the right-hand rule.
fn axes(reader: &Reader, table: &Table) -> Result<[Point; 3]> {
    let axis = table.read("axis", |entry| {
        if reader.dim == 2 {
            return Err(entry.error("a 2D shape turns about z; remove `axis`"));
        }
        table.need("angle")?;
        let axis = Vector3::from(reader.point(entry)?);
        match axis.amax() {
            0.0 => Err(entry.error("has no direction; make one entry non-zero")),
            largest => Ok(Unit::new_normalize(axis / largest)),
        }
    })?;
    let degrees = table.read("angle", |entry| reader.number(entry))?;
    let angle = degrees.unwrap_or(0.0).to_radians();
    let rotation = Rotation3::from_axis_angle(&axis.unwrap_or(Vector3::z_axis()), angle);
    Ok(rotation.into_inner().into())
}
