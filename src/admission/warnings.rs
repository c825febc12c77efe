//! The warnings of a run.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::geometry::{Body, Scene};
use crate::input::Moment;
use crate::interface::BodyId;
use crate::parallel::World;

/// Each is logged as it comes, and kept for the summary.
pub struct Warnings<'a> {
    pub world: &'a World,
    pub list: Vec<String>,
}

impl Warnings<'_> {
    pub fn add(&mut self, warning: impl ToString) {
        self.world.warn(warning.to_string());
        self.list.push(warning.to_string());
    }

    /// Takes in the warnings and refusals that the owners have for their bodies. Collective.
    pub fn hear(&mut self, verdicts: impl Iterator<Item = (BodyId, Result<String>)>) -> Result<()> {
        self.world
            .gather_by_body(verdicts)
            .values
            .into_iter()
            .try_for_each(|verdict| verdict.map(|text| self.add(text)))
    }
}

/// Those of the surface forces, each given once for all the bodies that have it. Collective.
pub fn concerns(Scene { model, geometry, time }: Scene, world: &World) -> Vec<String> {
    let of_body = |(id, body): (BodyId, &Body)| {
        let forces = model.interface(id).forces_on(body.surface()?, Moment { grid: &model.grid, time });
        let texts =
            Vec::from_iter(forces.flat_map(|(force, seen)| force.concerns(&seen)).map(|it| it.1.to_owned()));
        (!texts.is_empty()).then_some((id, texts))
    };
    let mut bodies = BTreeMap::<String, Vec<BodyId>>::new();
    for (id, texts) in
        world.gather_by_body(geometry.roster.owned(&geometry.bodies).filter_map(of_body)).into_pairs()
    {
        texts.into_iter().for_each(|text| bodies.entry(text).or_default().push(id));
    }
    let warning = |(text, ids): (String, Vec<BodyId>)| {
        let others =
            if ids.len() > 1 { format!(", and {} more like it,", ids.len() - 1) } else { String::new() };
        format!("`{}`{others} {text}", model.interface(ids[0]).name)
    };
    bodies.into_iter().map(warning).collect()
}
