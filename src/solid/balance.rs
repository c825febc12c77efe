//! What flows into a sealed chamber must add up to nothing, or no forces could hold the fluid to the solids.

use super::solids::Solids;
use crate::grid::{Axis, Boundary, Face, Field, Node, Site, nodes_of, shifted};
use crate::parallel::World;
use crate::simd::sum;
use crate::stokes::WallVelocity;
use crate::surface::Screw;

/// What the walls of the box and the driven solids push into the cells.
#[derive(Default)]
pub struct Sources {
    /// For each chamber: the net and the gross volume in unit time, and the faces that it passes.
    pub inflows: Vec<[f64; 3]>,
    /// The divergence that cells in solids need, where two motions meet or one meets the box.
    swelling: Vec<(Node, f64)>,
}

impl Solids {
    /// `motions` are zero for free solids. Collective.
    pub fn sources(&self, world: &World, walls: &WallVelocity, motions: &[Screw]) -> Sources {
        let (grid, wetting, mut swelling) = (self.grid(), self.wetting(), Vec::new());
        let mut inflows = vec![[0.0; 3]; self.chambers().len()];
        let mut add = |cell: Node, axis: Axis, speed: f64| {
            let flux = speed * grid.cell_volume() / grid.spacing[axis];
            if let Some([net, gross, faces]) =
                self.pores.chamber(cell).filter(|_| flux != 0.0).map(|it| &mut inflows[it])
            {
                (*net, *gross, *faces) = (*net + flux, *gross + flux.abs(), *faces + 1.0);
            }
        };
        for patch in walls.normal() {
            patch
                .beside(grid, 0)
                .for_each(|(cell, value)| add(cell, patch.component, -patch.face.side.sign() * value));
        }
        for cell in
            nodes_of(grid.owned()).take_while(|_| motions.iter().any(|motion| *motion != Screw::default()))
        {
            let mut owners =
                wetting.levels.vertices(Site::Center, cell).map(|vertex| wetting.levels.owner_at(vertex));
            let on_box =
                |face: Face| !grid.is_periodic(face.axis) && cell[face.axis] == grid.layer_index(face, 0);
            let is_at_end =
                grid.axes().any(|axis| cell[axis] == 0 || cell[axis] + 1 == grid.cells(axis) as i32);
            let (first, is_fluid) = (owners.next(), wetting.is_fluid(cell));
            let is_quiet = match is_fluid {
                true => wetting.levels.is_remote(cell),
                false => !is_at_end && owners.all(|it| Some(it) == first),
            };
            if is_quiet {
                continue;
            }
            let mut divergence = 0.0;
            for face @ Face { axis, side } in grid.faces() {
                let node = shifted(cell, axis, side as i32);
                let speed = match on_box(face).then(|| grid.boundary(face)) {
                    Some(Boundary::Slip) => continue,
                    Some(Boundary::Wall) if is_fluid => continue,
                    _ if is_fluid && wetting.is_open(axis, node) => continue,
                    _ => -side.sign() * self.placement.velocity(motions, Site::Face(axis), node)[axis],
                };
                add(cell, axis, speed);
                divergence -= speed / grid.spacing[axis];
            }
            swelling.extend((!is_fluid).then_some((cell, divergence)));
        }
        world.sum(inflows.as_flattened_mut());
        Sources { inflows, swelling }
    }

    /// The sum of a field over each chamber. Collective.
    fn chamber_sums(&self, world: &World, field: &Field) -> Vec<f64> {
        let mut sums = vec![0.0; self.chambers().len()];
        for (chamber, start, count) in self.pores.runs(self.grid()) {
            sums[chamber] += sum(&field.values()[field.layout.offset(start)..][..count]);
        }
        world.sum(&mut sums);
        sums
    }

    /// Takes some sums out of the sealed chambers evenly.
    fn spread(&self, sums: &[f64], field: &mut Field) {
        let means = Vec::from_iter(
            self.chambers()
                .iter()
                .zip(sums)
                .map(|(it, sum)| if it.outlets.is_empty() { sum / it.cells } else { 0.0 }),
        );
        for (chamber, start, count) in self.pores.runs(self.grid()).filter(|run| means[run.0] != 0.0) {
            let first = field.layout.offset(start);
            field.values_mut()[first..][..count].iter_mut().for_each(|value| *value -= means[chamber]);
        }
    }

    /// Adds the sources to the divergence, and takes from each sealed chamber what the grid's error has left in it.
    /// Collective.
    pub fn balance(&self, world: &World, sources: Option<&Sources>, divergence: &mut Field) {
        sources.iter().flat_map(|it| &it.swelling).for_each(|&(cell, own)| divergence[cell] += own);
        if self.chambers().iter().any(|chamber| chamber.outlets.is_empty()) {
            let mut sums = self.chamber_sums(world, divergence);
            let inflows = sums.iter_mut().zip(sources.iter().flat_map(|it| &it.inflows));
            inflows.for_each(|(sum, [net, ..])| *sum += net / self.grid().cell_volume());
            self.spread(&sums, divergence);
        }
    }

    /// Gives the pressure zero mean in each sealed chamber, where nothing else fixes it. Collective.
    pub fn level_pressure(&self, world: &World, pressure: &mut Field) {
        self.spread(&self.chamber_sums(world, pressure), pressure);
        pressure.fill_halo(self.grid(), world);
    }
}
