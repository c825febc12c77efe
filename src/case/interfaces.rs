//! `[fluid]` and `[[interface]]`: the regions, and what acts between them.

use std::collections::HashMap;

use super::crowds;
use crate::error::Result;
use crate::formula::Expr;
use crate::grid::Point;
use crate::input::{Entry, Reader, Table, Uses, VectorField};
use crate::interface::PerBody;
use crate::physics::{DRIVES, FORCES, Read};
use crate::problem::{Copies, Exact, Force, Interface, Material, Rigid};
use crate::{forms, shapes};

pub const MAX_INTERFACES: usize = 50_000;

const MATERIAL_KEYS: [&str; 3] = ["viscosity", "body_force", "exact"];

fn keys_of(forces: &[(&'static str, Read)]) -> Vec<&'static str> {
    forces.iter().map(|&(key, _)| key).collect()
}

/// The outer fluid and the interfaces in it.
pub fn regions(reader: &Reader, case: &Table) -> Result<(Material, PerBody<Interface>, Vec<Copies>)> {
    let mut tables = vec![case.section("fluid", &MATERIAL_KEYS)?];
    let fluid = material(reader, &tables[0])?;

    let wanted = "a list of tables, each headed [[interface]] in double brackets";
    let entries = case.read("interface", |list| list.bounded_list(MAX_INTERFACES, wanted))?;
    let own = ["name", "shape", "rigid", "copies", "velocity_jump", "traction_jump"];
    let keys = [&own[..], &MATERIAL_KEYS, &keys_of(FORCES), &keys_of(DRIVES)].concat();
    let (mut interfaces, mut all_copies, mut numbers) = (PerBody::new(), Vec::new(), HashMap::new());
    for (number, entry) in entries.iter().flatten().enumerate() {
        let table = entry.table(&keys)?;
        let interface = interface(reader, &table, number)?;
        let mut names = vec![interface.name.clone()];
        if let Some(entry) = table.get("copies") {
            let (count, places) =
                crowds::copies(reader, entry, MAX_INTERFACES.saturating_sub(interfaces.len()))?;
            all_copies.push(Copies {
                bodies: interfaces.len()..interfaces.len() + count,
                places: entry.given(places),
            });
            names = (0..count).map(|copy| format!("{}_{copy}", interface.name)).collect();
        }
        for name in names {
            if let Some(first) = numbers.insert(name.clone(), number) {
                return Err(table.get("name").unwrap_or(entry).error(format!(
                    "interface.{first} is also named {name:?}; give each interface its own name"
                )));
            }
            interfaces.push(Interface { name, ..interface.clone() });
        }
        tables.push(table);
    }
    check_exact(&tables)?;
    Ok((fluid, interfaces, all_copies))
}

fn check_exact(regions: &[Table]) -> Result<()> {
    let given = regions.iter().find_map(|region| region.get("exact"));
    let lacking = regions.iter().position(|region| region.any(&["exact", "rigid"]).is_none());
    let (Some(given), Some(lacking)) = (given, lacking) else {
        return Ok(());
    };
    let lacking = if lacking == 0 { "fluid" } else { &regions[lacking].owner.path };
    Err(given
        .error(format!("`{lacking}` has no `exact`; give one to every region that is not rigid, or to none")))
}

fn material(reader: &Reader, table: &Table) -> Result<Material> {
    let exact = |entry: &Entry| {
        let table = entry.table(&["velocity", "pressure"])?;
        let velocity = reader.vector(table.need("velocity")?, Uses::SpaceAndTime)?;
        Ok(Exact { velocity, pressure: reader.scalar(table.need("pressure")?, Uses::SpaceAndTime)? })
    };
    Ok(Material {
        viscosity: table.read("viscosity", |e| reader.positive(e))?,
        body_force: table.read("body_force", |e| reader.vector(e, Uses::SpaceAndTime))?,
        exact: table.read("exact", exact)?,
    })
}

fn interface(reader: &Reader, table: &Table, number: usize) -> Result<Interface> {
    let name = table.read("name", |e| reader.name(e))?;
    let name = name.unwrap_or_else(|| format!("interface_{number}"));
    let fluid_key = table.any(&["viscosity", "traction_jump"]).or(table.any(&keys_of(FORCES)));
    if let (Some(rigid), Some(other)) = (table.get("rigid"), fluid_key) {
        return Err(other
            .or_overridden(rigid)
            .error(format!("{name:?} is rigid, so `{}` cannot apply; remove that or `rigid`", other.path)));
    }
    if let (None, Some(drive)) = (table.get("rigid"), table.any(&keys_of(DRIVES))) {
        return Err(drive.error(format!("only a rigid body can have this; give {name:?} rigid = \"free\"")));
    }
    let shape = table.need("shape")?;
    let form = shapes::read(reader, shape, table.get("copies").is_none()).map_err(|error| {
        match shape.list().is_some() || forms::is_for_solids(reader, shape) {
            true => {
                shape.error("an interface cannot have this shape; if it is rigid, write it as a [[solid]]")
            }
            false => error,
        }
    })?;
    let force = |&(key, read): &(&'static str, Read)| {
        Some(read(reader, table.get(key)?, table).map(|law| Force { key, law }))
    };
    Ok(Interface {
        name,
        shape: shape.given(form),
        inside: material(reader, table)?,
        velocity_jump: table.read("velocity_jump", |e| reader.vector(e, Uses::Surface))?,
        traction_jump: table.read("traction_jump", |e| reader.vector(e, Uses::Surface))?,
        forces: FORCES.iter().chain(DRIVES).filter_map(force).collect::<Result<_>>()?,
        rigid: table.read("rigid", |e| Ok(rigid(reader, e, &[])?.0))?,
    })
}

/// With its `center`, if that is among the further keys that it may have.
pub fn rigid(reader: &Reader, entry: &Entry, further: &[&str]) -> Result<(Rigid, Option<Point>)> {
    const MOTION: [&str; 2] = ["velocity", "angular_velocity"];
    const LOAD: [&str; 2] = ["force", "torque"];
    let zero = || entry.given(<[Expr; 3]>::default());

    let mut center = None;
    let (driven, linear, angular) = if entry.is_table() {
        let table = entry.table(&[&MOTION, &LOAD, further].concat())?;
        center = table.read("center", |e| reader.point(e))?;
        let driven = table.any(&MOTION).is_some() || (center.is_some() && table.any(&LOAD).is_none());
        if driven == table.any(&LOAD).is_some() {
            return Err(entry
                .error("give either the motion (velocity, angular_velocity) or the load (force, torque)"));
        }
        let [linear, angular] = if driven { MOTION } else { LOAD };
        let linear = table.read(linear, |e| reader.vector(e, Uses::Time))?;
        let angular = table.read(angular, |e| axial_vector(reader, e))?;
        (driven, linear.unwrap_or_else(zero), angular.unwrap_or_else(zero))
    } else {
        let driven = reader.choice(entry, &[("fixed", true), ("free", false)])?;
        (driven, zero(), zero())
    };
    let rigid = match driven {
        true => Rigid::Driven { velocity: linear, angular_velocity: angular },
        false => Rigid::Free { force: linear, torque: angular },
    };
    Ok((rigid, center))
}

/// A torque or an angular velocity, which in 2D is one number.
fn axial_vector(reader: &Reader, entry: &Entry) -> Result<VectorField> {
    if reader.dim == 3 {
        return reader.vector(entry, Uses::Time);
    }
    if entry.list().is_some() {
        return Err(entry.expected("one number in 2D, counterclockwise about z"));
    }
    let about_z = reader.formula(entry, Uses::Time)?;
    Ok(entry.given([Expr::default(), Expr::default(), about_z]))
}
