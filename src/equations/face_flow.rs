//! What a flow does at the faces of the box.

use super::flow::Flow;
use crate::error::Result;
use crate::formula::Tape;
use crate::grid::{Axis, Boundary, Face, Node, Side, Site, Vector, nodes_of, shifted};
use crate::interface::{Crossing, FLUID};
use crate::parallel::World;
use crate::simd::prefetch;
use crate::solid::Patch;

/// The flow at a face of the box.
pub struct FaceFlow {
    pub inflow: f64,
    /// Means over its wet part.
    pub pressure: f64,
    pub traction: Vector,
}

impl Flow {
    /// The mean of the velocity on a face, which is a solid's own where that closes it.
    #[inline(always)]
    fn mean_on(&self, component: Axis, node: Node) -> f64 {
        match self.scene().solids().filter(|solids| !solids.wetting().is_open(component, node)) {
            Some(solids) => {
                solids.placement.velocity(self.solid_motions(), Site::Face(component), node)[component]
            }
            None => self.in_fluid(Site::Face(component), node),
        }
    }

    /// Asks for the memory of a later node on a face across x, where each lies in a row of its own.
    #[inline(always)]
    fn fetch_after(&self, site: Site, node: Node) {
        let field = &self.fields[site];
        let later =
            field.values().as_ptr().wrapping_add(field.layout.offset(node) + 12 * field.layout.strides[1]);
        [later.wrapping_sub(2.min(node[0] as usize)), later].into_iter().for_each(prefetch);
    }

    /// This rank's part of what bodies hide from a sum over a face, of the first two layers of a site with some weights.
    /// With that, the sum is of the outer fluid's flow, continued into them.
    fn hidden(&self, face @ Face { axis, side }: Face, site: Site, weights: [f64; 2]) -> f64 {
        let (grid, end) = (&self.model.grid, 2 * self.model.grid.cells(axis) as i32);
        let (component, first) =
            (if let Site::Face(c) = site { c } else { axis }, 2 - site.half_offset(axis));
        let is_read = |crossing: &&Crossing| {
            let depth = [crossing.below[axis], end - 1 - crossing.below[axis]][side];
            let mut cell = crossing.cell(grid);
            cell[axis] = grid.layer_index(face, 0);
            depth < first + 2
                && crossing.axis == axis
                && crossing.component() == Some(component)
                && grid.owns(cell)
        };
        let mut sum = 0.0;
        for (id, body) in self.geometry.bodies.iter().filter(|(id, _)| !self.iterate.jumps[*id].is_empty()) {
            let gap = (grid.face_coordinate(face) - self.geometry.roster.bounds[id][side][axis]).abs();
            for crossing in
                body.cut.crossings.iter().take_while(|_| gap < 3.0 * grid.spacing[axis]).filter(is_read)
            {
                for (depth, weight) in [first, first + 2].into_iter().zip(weights) {
                    let mut node = crossing.below;
                    node[axis] = [depth, end - depth][side];
                    if (node[axis] > crossing.below[axis]) == (side == Side::Lower) {
                        let jump = self.iterate.jumps[id].on_line(crossing, site, grid.half_position(node));
                        sum -= side.sign() * crossing.sign() * weight * jump;
                    }
                }
            }
        }
        sum * self.iterate.frames[FLUID].along_row(site, Vector::zeros())[0]
    }

    /// The pressure on a face beside a cell, from the cells within as far as they are in no solid.
    #[inline(always)]
    fn pressure_at(&self, Face { axis, side }: Face, cell: Node) -> f64 {
        let next = shifted(cell, axis, -side.sign() as i32);
        let is_clear = self
            .scene()
            .solids()
            .is_none_or(|solids| [cell, next].iter().all(|&it| solids.wetting().is_wet(Site::Center, it)));
        let own = self.in_fluid(Site::Center, cell);
        if is_clear { 1.5 * own - 0.5 * self.in_fluid(Site::Center, next) } else { own }
    }

    /// This rank's part of the sum over a face of the slope of a tangential velocity into the box.
    fn shear(&self, face @ Face { axis, side }: Face, component: Axis) -> f64 {
        let (grid, site) = (&self.model.grid, Site::Face(component));
        let [b, c1, c2] = match grid.boundary(face) {
            Boundary::Wall => self.model.problem.solver.closure.weights(),
            Boundary::Open => [2.0, 2.0, 0.0],
            _ => return 0.0,
        };
        let patch =
            self.data.walls.patches.iter().find(|patch| (patch.face, patch.component) == (face, component));
        let given = patch.iter().flat_map(|patch| patch.values.iter().copied()).chain(std::iter::repeat(0.0));
        let slope = |(node, wall): (Node, f64)| {
            self.fetch_after(site, node);
            let is_at_end = grid.is_at_end(component, node[component]);
            let is_closed =
                self.scene().solids().is_some_and(|solids| !solids.wetting().is_open(component, node));
            let weight =
                if is_closed || (is_at_end && !grid.open_ends(component)[usize::from(node[component] > 0)]) {
                    0.0
                } else if is_at_end {
                    0.5
                } else {
                    1.0
                };
            weight
                * (c1 * self.mean_on(component, node)
                    + c2 * self.mean_on(component, shifted(node, axis, -side.sign() as i32))
                    - b * wall)
        };
        let sum: f64 = nodes_of(grid.owned_beside(site, face, 0)).zip(given).map(slope).sum();
        (sum + self.hidden(face, site, [c1, c2])) / grid.spacing[axis]
    }

    /// Collective.
    pub fn at_face(&self, world: &World, face @ Face { axis, side }: Face) -> Result<FaceFlow> {
        let (grid, problem, inward) = (&self.model.grid, &self.model.problem, -side.sign());
        let wetting = self.scene().solids().map(|solids| solids.wetting());
        let given = problem.pressures.iter().find(|(other, _)| *other == face);
        let (mut points, mut weights, mut sums) = (Vec::new(), Vec::new(), [0.0; 6]);
        let [inflow, wet, pressure, slopes @ ..] = &mut sums;
        let edges =
            Vec::from_iter(grid.ends().filter(|it| it.axis != axis).map(|it| (it, grid.layer_index(it, 0))));
        for node in nodes_of(grid.owned_on(face)) {
            let (cell, speed) =
                (shifted(node, axis, -(side as i32)), |node| self.in_fluid(Site::Face(axis), node));
            self.fetch_after(Site::Face(axis), node);
            self.fetch_after(Site::Center, cell);
            *inflow += inward * speed(node);
            let (part, offset) =
                wetting.map_or((1.0, Vector::zeros()), |it| it.levels.wet_part(Patch::face(axis, node)));
            if part == 0.0 || wetting.is_some_and(|it| !it.is_fluid(cell)) {
                continue;
            }
            (*wet, *pressure) = (*wet + part, *pressure + part * self.pressure_at(face, cell));
            if given.is_some() {
                points.push((Vector::from(grid.position(Site::Face(axis), node)) + offset).into());
                weights.push(part);
            }
            if grid.boundary(face) != Boundary::Open {
                let [first, second] =
                    [1, 2].map(|depth| self.mean_on(axis, shifted(node, axis, depth * inward as i32)));
                slopes[axis] += (4.0 * first - second - 3.0 * speed(node)) / grid.spacing[axis];
            }
            // The normal velocity's change along the face adds up to its values at the edges.
            for &(edge, layer) in &edges {
                if node[edge.axis] == layer {
                    let [first, second] = [1, 2].map(|depth| {
                        self.mean_on(axis, shifted(node, edge.axis, -depth * edge.side.sign() as i32))
                    });
                    slopes[edge.axis] +=
                        inward * edge.side.sign() * (15.0 * speed(node) - 10.0 * first + 3.0 * second)
                            / (8.0 * grid.spacing[edge.axis]);
                }
            }
        }
        *pressure += self.hidden(face, Site::Center, [1.5, -0.5]);
        if grid.boundary(face) != Boundary::Open {
            slopes[axis] += self.hidden(face, Site::Face(axis), [4.0, -1.0]) / grid.spacing[axis];
        }
        grid.axes().filter(|&c| c != axis).for_each(|c| slopes[c] += self.shear(face, c));
        if let Some((_, given)) = given {
            let values = world.agree(self.scene().moment().evaluate(
                &Tape::of(&given.value),
                &given.origin,
                &points,
                &[],
            ))?;
            *pressure = crate::simd::dot(&weights, &values);
        } else if let Some(gate) = problem.flow_rates.iter().position(|(other, _)| *other == face) {
            let found = self.iterate.passage.pressures[gate] / self.model.media[FLUID].pressure_scale;
            *pressure = *wet * (found + self.data.reference_pressure);
        }
        world.sum(&mut sums);
        let [inflow, wet, pressure, slopes @ ..] = sums;
        let mean = |sum: f64| if wet > 0.0 { sum / wet } else { 0.0 };
        let traction = Vector::from(slopes.map(mean)) * self.model.media[FLUID].viscosity
            - axis.unit() * (inward * mean(pressure));
        Ok(FaceFlow {
            inflow: inflow * grid.cell_volume() / grid.spacing[axis] + 0.0,
            pressure: mean(pressure),
            traction,
        })
    }
}
