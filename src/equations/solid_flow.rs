//! What a flow does to the solids and to the faces of the box.

use super::flow::Flow;
use crate::data::evaluate;
use crate::error::Result;
use crate::formula::Tape;
use crate::grid::{Axis, Boundary, Face, Node, Point, Site, Vector, nodes_of, shifted};
use crate::interface::FLUID;
use crate::parallel::{World, resources};
use crate::simd::prefetch;
use crate::solid::{Patch, Skin};
use crate::surface::Screw;

/// The flow at a face of the box.
pub struct FaceFlow {
    pub inflow: f64,
    /// Means over its wet part.
    pub pressure: f64,
    pub traction: Vector,
}

impl Flow {
    /// From the fluid, about each solid's centre. Collective.
    pub fn solid_loads(&self, world: &World) -> Result<Vec<Screw>> {
        let Some(solids) = self.scene().solids() else { return Ok(Vec::new()) };
        let cells = solids.overweight_cells();
        let points = cells.iter().map(|(cell, _)| self.model.grid.position(Site::Center, *cell).into());
        let forces = world.agree(evaluate(self.scene(), &self.model.media[FLUID].force, points))?;
        Ok(self.with_stresses(|flow| solids.loads(world, flow, cells.into_iter().zip(forces))))
    }

    /// Whether each of some points in the box lies in a solid. Collective.
    pub fn are_sunk(&self, world: &World, points: &[Point]) -> Vec<bool> {
        let Some(solids) = self.scene().solids() else { return vec![false; points.len()] };
        let is_sunk = |&point: &Point| {
            let cell = self.model.grid.cell_of(point.into());
            self.model.grid.owns(cell) && solids.wetting().levels.interpolate(cell, point.into()).0 <= 0.0
        };
        let mut counts = Vec::from_iter(points.iter().map(is_sunk).map(f64::from));
        world.sum(&mut counts);
        counts.into_iter().map(|count| count > 0.0).collect()
    }

    /// This rank's part of each solid's surface.
    pub fn skins(&self) -> Vec<Skin> {
        let Some(solids) = self.scene().solids() else { return Vec::new() };
        resources::return_freed_memory();
        self.with_stresses(|flow| solids.placement.skins(flow))
    }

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

    /// The pressure on a face beside a cell, from the cells within as far as they are the outer fluid's.
    #[inline(always)]
    fn pressure_at(&self, Face { axis, side }: Face, cell: Node) -> f64 {
        let next = shifted(cell, axis, -side.sign() as i32);
        let is_clear =
            self.geometry.regions.inner_runs(Site::Center, next).all(|run| !run.nodes.contains(&next[0]))
                && self.scene().solids().is_none_or(|solids| {
                    [cell, next].iter().all(|&it| solids.wetting().is_wet(Site::Center, it))
                });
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
        nodes_of(grid.owned_beside(site, face, 0)).zip(given).map(slope).sum::<f64>() / grid.spacing[axis]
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

    /// The largest part of itself by which a gap between this rank's samples and the solids, or beside a free solid,
    /// closes in unit time. A body that is beyond the solids' reach counts as at its edge.
    pub fn closing_on_solids(&self) -> f64 {
        let Some(solids) = self.scene().solids() else { return 0.0 };
        let (grid, placement, motions) = (&self.model.grid, &solids.placement, self.solid_motions());
        let (levels, reach, floor) =
            (&placement.wetting.levels, crate::forms::reach(grid), 0.5 * grid.finest_spacing());
        let speed = |solid: usize| {
            motions[solid].linear.norm() + motions[solid].angular.norm() * placement.radius(solid)
        };
        let fastest = (0..motions.len()).map(speed).fold(0.0, f64::max);
        let samples =
            self.geometry.bodies.iter().flat_map(|(id, body)| body.samples.iter().zip(self.velocities(id)));
        let rates =
            samples.map(|(sample, velocity)| match levels.interpolate(sample.cell, sample.at.point) {
                (level, _) if level > 0.7 * reach => 0.7 * (velocity.norm() + fastest) / reach,
                (level, slope) => {
                    (placement.velocity(motions, Site::Center, sample.cell) - velocity).dot(&slope)
                        / level.max(floor)
                }
            });
        let free = (0..motions.len())
            .filter(|&solid| solids.is_free[solid])
            .map(|solid| 0.5 * (speed(solid) + fastest) / placement.gaps[solid].max(floor));
        rates.chain(free).fold(0.0, f64::max)
    }
}
