//! `[fluid]` and `[[interface]]`: the regions, and what acts between them.

use std::collections::HashMap;

use super::entry::{Entry, Table};
use super::shapes;
use super::values::{Reader, Uses};
use crate::error::Result;
use crate::flow::problem::{Exact, Interface, Material, Membrane, Rigid, VectorField};
use crate::formula::Expr;

pub const MAX_INTERFACES: usize = 50_000;

const MATERIAL_KEYS: [&str; 3] = ["viscosity", "body_force", "exact"];
/// The keys of an interface that a rigid body has no use for, with `viscosity`.
const SURFACE_KEYS: [&str; 4] = ["velocity_jump", "traction_jump", "surface_tension", "membrane"];

/// The outer fluid and the interfaces in it.
pub fn regions(reader: &Reader, case: &Table) -> Result<(Material, Vec<Interface>)> {
    let mut tables = vec![case.section("fluid", &MATERIAL_KEYS)?];
    let fluid = material(reader, &tables[0])?;

    let wanted = "a list of tables, each headed [[interface]] in double brackets";
    let entries = case.read("interface", |list| list.bounded_list(MAX_INTERFACES, wanted))?;
    let keys = [&["name", "shape", "rigid"][..], &MATERIAL_KEYS, &SURFACE_KEYS].concat();
    let mut interfaces = Vec::new();
    let mut numbers = HashMap::new();
    for (number, entry) in entries.iter().flatten().enumerate() {
        let table = entry.table(&keys)?;
        let interface = interface(reader, &table, number)?;
        if let Some(first) = numbers.insert(interface.name.clone(), number) {
            return Err(table.get("name").unwrap_or(entry).error(format!(
                "interface.{first} is also named {:?}; give each interface its own name",
                interface.name
            )));
        }
        interfaces.push(interface);
        tables.push(table);
    }
    check_exact(&tables)?;
    Ok((fluid, interfaces))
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
        Ok(Exact {
            velocity: reader.vector(table.need("velocity")?, Uses::SpaceAndTime)?,
            pressure: reader.scalar(table.need("pressure")?, Uses::SpaceAndTime)?,
        })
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
    let fluid_key = table.get("viscosity").or(table.any(&SURFACE_KEYS));
    if let (Some(rigid), Some(other)) = (table.get("rigid"), fluid_key) {
        return Err(other
            .or_overridden(rigid)
            .error(format!("{name:?} is rigid, so `{}` cannot apply; remove that or `rigid`", other.path)));
    }
    let shape = table.need("shape")?;
    Ok(Interface {
        name,
        shape: shape.given(shapes::read(reader, shape)?),
        inside: material(reader, table)?,
        velocity_jump: table.read("velocity_jump", |e| reader.vector(e, Uses::Surface))?,
        traction_jump: table.read("traction_jump", |e| reader.vector(e, Uses::Surface))?,
        surface_tension: table.read("surface_tension", |e| reader.scalar(e, Uses::Surface))?,
        membrane: table.read("membrane", |e| membrane(reader, e))?,
        rigid: table.read("rigid", |e| rigid(reader, e))?,
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Law {
    Hookean,
    NeoHookean,
    Skalak,
}

fn membrane(reader: &Reader, entry: &Entry) -> Result<Membrane> {
    let laws = [("hookean", Law::Hookean), ("neo_hookean", Law::NeoHookean), ("skalak", Law::Skalak)];
    let table = entry.table(&["law", "modulus", "rest_length", "shear_modulus", "c"])?;
    let law = table.need("law")?;
    let shear_modulus = || reader.positive(table.need("shear_modulus")?);
    match (reader.choice(law, &laws)?, reader.dim) {
        (Law::Hookean, 2) => {
            entry.table(&["law", "modulus", "rest_length"])?;
            Ok(Membrane::Hookean {
                modulus: reader.positive(table.need("modulus")?)?,
                rest_length: table.read("rest_length", |e| reader.positive(e))?,
            })
        }
        (Law::Hookean, _) => Err(law.error("is a 2D law; in 3D use \"neo_hookean\" or \"skalak\"")),
        (_, 2) => Err(law.error("is a 3D law; in 2D use \"hookean\"")),
        (Law::NeoHookean, _) => {
            entry.table(&["law", "shear_modulus"])?;
            let shear_modulus = shear_modulus()?;
            Ok(Membrane::NeoHookean { shear_modulus })
        }
        (Law::Skalak, _) => {
            entry.table(&["law", "shear_modulus", "c"])?;
            // The area modulus is 1 + 2c times the shear modulus.
            let c = table.read("c", |e| reader.number_that(e, "above -0.5", |c| c > -0.5))?;
            Ok(Membrane::Skalak { shear_modulus: shear_modulus()?, c: c.unwrap_or(1.0) })
        }
    }
}

fn rigid(reader: &Reader, entry: &Entry) -> Result<Rigid> {
    const MOTION: [&str; 2] = ["velocity", "angular_velocity"];
    const LOAD: [&str; 2] = ["force", "torque"];
    let zero = || entry.given(<[Expr; 3]>::default());

    let (driven, linear, angular) = if entry.is_table() {
        let table = entry.table(&[MOTION, LOAD].concat())?;
        let driven = table.any(&MOTION).is_some();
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
    Ok(if driven {
        Rigid::Driven { velocity: linear, angular_velocity: angular }
    } else {
        Rigid::Free { force: linear, torque: angular }
    })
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
