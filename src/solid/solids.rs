//! All the solids of a case on the grid, at one moment.

use std::sync::Arc;

use super::census::{Anchor, Census, anchor, anchored, census};
use super::crevices::Crevices;
use super::holds::Holds;
use super::levels::Levels;
use super::multilevel::Multilevel;
use super::pores::{Chamber, Pores};
use super::wetting::Wetting;
use crate::error::Result;
use crate::forms::{Pose, Union, reach};
use crate::grid::{Axis, Boundary, Face, Grid, Layout, Node, Site, Vector, by_axis, nodes_of};
use crate::parallel::World;
use crate::problem::{Problem, Rigid, Solid};
use crate::surface::Screw;

/// Where the solids are, and what the grid sees of them.
pub struct Placement {
    shapes: Arc<Vec<Union>>,
    /// The centre of each is the point that it turns about.
    pub poses: Vec<Pose>,
    anchors: Vec<Anchor>,
    pub census: Vec<Census>,
    /// For each, the axes that it cannot turn about, since it is endless across them.
    pub locks: Vec<[bool; 3]>,
    /// From each to another or to a face of the box, up to a few cells.
    pub gaps: Vec<f64>,
    pub wetting: Wetting,
}

/// A solid that is not fixed, with the number, the component and the arm of each of its holds.
pub(super) struct Mover {
    pub solid: usize,
    pub holds: Vec<(usize, Axis, Vector)>,
}

pub struct Solids {
    pub placement: Placement,
    pub is_free: Vec<bool>,
    pub(super) holds: Holds,
    pub(super) movers: Vec<Mover>,
    pub(super) multilevel: Multilevel,
    pub(super) crevices: Crevices,
    pub(super) pores: Pores,
}

impl Placement {
    /// Reads the shapes' files, and places the solids where the case has them. Collective.
    pub fn open(problem: &Problem, grid: &Grid, world: &World) -> Result<Self> {
        let open =
            |solid: &Solid| Union::open(&solid.shape.value, solid.is_outside, grid, world, reach(grid));
        Self::new(
            problem,
            grid,
            world,
            Arc::new(problem.solids.iter().map(open).collect::<Result<_>>()?),
            &[],
        )
    }

    /// The same solids in other poses. Collective.
    pub fn moved(&self, problem: &Problem, world: &World, poses: &[Pose]) -> Result<Self> {
        let moved = Self::new(problem, self.wetting.grid(), world, self.shapes.clone(), poses)?;
        Ok(Self { locks: self.locks.clone(), ..moved })
    }

    fn new(
        problem: &Problem,
        grid: &Grid,
        world: &World,
        shapes: Arc<Vec<Union>>,
        poses: &[Pose],
    ) -> Result<Self> {
        let placed = Vec::from_iter(
            shapes.iter().enumerate().map(|(k, shape)| (shape, poses.get(k).copied().unwrap_or_default())),
        );
        let levels = world.agree(Levels::new(grid, &placed).map_err(|(solid, point)| {
            problem.solids[solid]
                .shape
                .origin
                .error(format!("the shape's formula is not a number at {}", grid.describe(point)))
        }))?;
        let anchors = Vec::from_iter(placed.iter().zip(&problem.solids).map(|((shape, pose), solid)| {
            anchor(
                &levels,
                shape.bounds(pose).filter(|_| !solid.is_outside),
                Some(pose).filter(|pose| pose.has_moved()),
            )
        }));
        let (census, mut gaps) =
            (census(&levels, world, &anchors), Vec::from_iter(levels.gaps.iter().map(|gap| -gap)));
        world.max(&mut gaps);
        let start = |(k, solid): (usize, &Solid)| {
            let middle = shapes[k]
                .bounds(&Pose::default())
                .map_or(Vector::zeros(), |[lower, upper]| (lower + upper) / 2.0);
            Pose::at(
                solid
                    .center
                    .map_or(if census[k].volume > 0.0 { census[k].centroid } else { middle }, Vector::from),
            )
        };
        let poses = if poses.is_empty() {
            problem.solids.iter().enumerate().map(start).collect()
        } else {
            poses.to_vec()
        };
        Ok(Self {
            shapes,
            poses,
            anchors,
            locks: census.iter().map(|it| by_axis(|axis| it.is_endless_across(axis))).collect(),
            census,
            gaps: gaps.into_iter().map(|gap| -gap).collect(),
            wetting: Wetting::new(levels),
        })
    }

    /// Makes a slip face of each wall of the box that the fluid does not reach, which spares its iteration. Collective.
    pub fn cover_walls(&mut self, world: &World) {
        let mut grid = self.wetting.grid().clone();
        for face @ Face { axis, side } in Vec::from_iter(grid.walls()) {
            let layer = nodes_of(grid.owned_layer(axis, grid.layer_index(face, 0)));
            if world.sum_of(layer.filter(|&cell| self.wetting.is_fluid(cell)).count() as f64) == 0.0 {
                grid.domain.boundaries[axis][side] = Boundary::Slip;
            }
        }
        self.wetting.levels.grid = grid;
    }

    /// The corners of a box around a solid's shape, if it has any.
    pub fn bounds(&self, solid: usize) -> Option<[Vector; 2]> {
        self.shapes[solid].bounds(&self.poses[solid])
    }

    /// The distances from a solid of some points in this rank's slab, up to `reach`.
    pub fn distances(&self, solid: usize, points: &[Vector], reach: f64) -> Vec<f64> {
        self.shapes[solid].distances(self.wetting.grid(), reach, &self.poses[solid], points)
    }

    /// About how far a solid reaches from its centre, within the box.
    pub fn radius(&self, solid: usize) -> f64 {
        let (domain, center) = (&self.wetting.grid().domain, self.poses[solid].home);
        let whole = (Vector::from(domain.upper) - Vector::from(domain.lower)).norm() / 2.0;
        self.shapes[solid]
            .bounds(&Pose::default())
            .map_or(whole, |[lower, upper]| (upper - center).sup(&(center - lower)).max().min(whole))
    }

    /// From a solid's centre to a point of it.
    pub fn arm(&self, solid: usize, point: impl Into<Vector>) -> Vector {
        anchored(&self.wetting.levels, &self.anchors[solid], point.into()) - self.poses[solid].center
    }

    /// That of the solid nearest to a node, given the motions of all about their centres.
    pub fn velocity(&self, motions: &[Screw], site: Site, node: Node) -> Vector {
        let solid = self.wetting.levels.owner(site, node);
        match motions[solid] {
            motion if motion.angular == Vector::zeros() => motion.linear,
            motion => motion
                .at(self.arm(solid, self.wetting.grid().position(site, self.wetting.grid().wrap_node(node)))),
        }
    }
}

impl Solids {
    /// Collective.
    pub fn new(problem: &Problem, world: &World, placement: Placement) -> Result<Self> {
        let (wetting, grid) = (&placement.wetting, placement.wetting.grid());
        let too_many =
            || problem.domain.origin.error("with solids, a rank may have at most 4e9 cells; use more ranks");
        world.agree(u32::try_from(Layout::new(grid).len).map_err(|_| too_many()))?;
        let holds = Holds::new(wetting, problem.solver.closure.weights());
        let mut movers =
            Vec::from_iter((0..problem.solids.len()).map(|solid| Mover { solid, holds: Vec::new() }));
        for (k, c, node) in holds.iter().take_while(|_| problem.has_moving_solids()) {
            let solid = wetting.levels.owner(Site::Face(c), node);
            let hold = || (k, c, placement.arm(solid, grid.position(Site::Face(c), node)));
            movers[solid].holds.extend((!problem.solids[solid].is_fixed()).then(hold));
        }
        movers.retain(|mover| !problem.solids[mover.solid].is_fixed());
        let is_free = problem.solids.iter().map(|solid| matches!(solid.rigid, Rigid::Free { .. })).collect();
        let (multilevel, crevices) =
            (Multilevel::new(grid, world, &holds), Crevices::new(wetting, world, &holds));
        Ok(Self {
            pores: Pores::new(wetting, world, &holds),
            placement,
            is_free,
            holds,
            movers,
            multilevel,
            crevices,
        })
    }

    pub fn wetting(&self) -> &Wetting {
        &self.placement.wetting
    }

    pub fn grid(&self) -> &Grid {
        self.wetting().grid()
    }

    /// This rank's.
    pub fn unknowns(&self) -> usize {
        self.holds.len()
    }

    pub fn chambers(&self) -> &[Chamber] {
        &self.pores.chambers
    }

    /// How many holds each solid has. Collective.
    pub fn hold_counts(&self, world: &World) -> Vec<f64> {
        let mut counts = vec![0.0; self.is_free.len()];
        self.holds
            .iter()
            .for_each(|(_, c, node)| counts[self.wetting().levels.owner(Site::Face(c), node)] += 1.0);
        world.sum(&mut counts);
        counts
    }

    /// The forces that other solids on the same slabs had, as a guess for these.
    pub fn inherit(&self, others: &Self, forces: &[f64]) -> Vec<f64> {
        self.holds.inherit(&others.holds, forces)
    }

    /// Whether the fluid leads right through the box along an axis.
    pub fn has_path(&self, axis: Axis) -> bool {
        self.chambers()
            .iter()
            .any(|it| it.winds[axis] || it.outlets.iter().filter(|face| face.axis == axis).count() == 2)
    }
}
