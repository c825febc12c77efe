//! A finished solve.

use super::clock::Phase;
use super::data::{Data, Scene};
use super::layers::{Flow, Workspace, free_axes};
use super::measure::{self, SurfaceMesh};
use super::media::Law;
use super::summary::{Probe, Summary};
use crate::error::{Error, Result};
use crate::grid::{Fields, Grid, Node, Site, Vector, shifted};
use crate::interface::Regions;
use crate::parallel::World;

/// The flow in one cell. In 2D the third entries are zero.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// The centre of the cell.
    pub center: [f64; 3],
    /// The mean of the two faces, or the face in the centre's own region if only one is.
    pub velocity: [f64; 3],
    /// The pressure at the centre.
    pub pressure: f64,
    /// 0 in the outer fluid and `i + 1` inside interface `i`.
    pub region: usize,
}

/// What is read from a flow, all but its fields.
pub struct Readings {
    pub summary: Summary,
    /// By interface, on rank 0 alone, if the case asks for fields.
    pub surfaces: Vec<SurfaceMesh>,
}

/// A flow and its readings, as results are written from.
pub struct View<'a> {
    pub grid: &'a Grid,
    pub fields: &'a Fields,
    pub regions: &'a Regions,
    pub readings: &'a Readings,
}

impl View<'_> {
    /// The region of each node of a site's row. One past the last cell is the upper face.
    fn node_regions(&self, site: Site, start: Node, regions: &mut [i32]) {
        regions.fill(0);
        for run in self.regions.inner_runs(site, start) {
            regions[run.nodes.start as usize..run.nodes.end as usize].fill(run.region as i32);
        }
        let first = regions[0];
        regions[self.grid.cells(0)..].fill(first);
    }

    /// The region of each cell in one of this rank's rows.
    pub fn cell_regions(&self, start: Node, regions: &mut [i32]) {
        self.node_regions(Site::Center, start, regions);
    }

    /// The velocity of each cell in one of this rank's rows, as in [`Cell`].
    pub fn cell_velocities(&self, start: Node, velocities: &mut [[f64; 3]]) {
        let [mut own, mut below, mut above] = [(); 3].map(|()| vec![0; velocities.len() + 1]);
        self.cell_regions(start, &mut own);
        velocities.fill([0.0; 3]);
        for (c, field) in self.fields.faces.iter().enumerate() {
            let (lower, upper) = (field.row(start), field.row(shifted(start, c, 1)));
            self.node_regions(field.site, start, &mut below);
            self.node_regions(field.site, shifted(start, c, i32::from(c > 0)), &mut above);
            let above = &above[usize::from(c == 0)..];
            for (i, velocity) in velocities.iter_mut().enumerate() {
                velocity[c] = match (below[i] == own[i], above[i] == own[i]) {
                    (true, false) => lower[i],
                    (false, true) => upper[i],
                    _ => (lower[i] + upper[i]) / 2.0,
                };
            }
        }
    }

    /// The cells of one of this rank's rows.
    pub fn cells(&self, start: Node) -> Vec<Cell> {
        let n = self.grid.cells(0);
        let (mut velocities, mut regions, pressures) =
            (vec![[0.0; 3]; n], vec![0; n], self.fields.centers.row(start));
        self.cell_velocities(start, &mut velocities);
        self.cell_regions(start, &mut regions);
        let cell = |i: usize| {
            let center = self.grid.position(Site::Center, shifted(start, 0, i as i32));
            Cell { center, velocity: velocities[i], pressure: pressures[i], region: regions[i] as usize }
        };
        (0..n).map(cell).collect()
    }
}

/// A solved flow with the data that gave it.
pub struct Solved {
    pub data: Data,
    pub flow: Flow,
    /// Once the fields in the workspace are the flow's own: the mean velocity and the probes.
    realized: Option<(Vector, Vec<Probe>)>,
}

impl Solved {
    pub fn new(data: Data, flow: Flow) -> Self {
        Self { data, flow, realized: None }
    }

    /// Turns the grid's fields into the flow's, unless that is done. Collective.
    pub fn realize(
        &mut self,
        scene: Scene,
        Workspace { world, fields, .. }: &mut Workspace,
    ) -> &(Vector, Vec<Probe>) {
        self.realized.get_or_insert_with(|| {
            let traces = measure::probes(scene, fields, &self.flow);
            let mean = measure::realize(scene, world, fields, &mut self.flow);
            let read = |(region, point, trace): (usize, Vector, _)| {
                let frame = &self.flow.frames[region];
                frame.velocity(&trace, point).push(frame.pressure(&trace, point)).into()
            };
            let mut values: Vec<[f64; 4]> =
                traces.into_iter().map(|trace| trace.map_or([0.0; 4], read)).collect();
            world.sum(values.as_flattened_mut());
            let dim = scene.grid.dim();
            let probe = |(point, values): (&[f64; 3], [f64; 4])| Probe {
                point: point[..dim].to_vec(),
                velocity: values[..dim].to_vec(),
                pressure: values[3],
            };
            (mean, scene.problem.output.probes.iter().zip(values).map(probe).collect())
        })
    }

    /// Collective.
    pub fn read(&mut self, scene: Scene, workspace: &mut Workspace) -> Result<Readings> {
        let (mean, probes) = self.realize(scene, workspace).clone();
        let (Workspace { world, fields, clock, box_solves, .. }, dim) = (workspace, scene.grid.dim());
        let flows = measure::surface_flows(scene, &self.flow);
        let interfaces = measure::summaries(scene, world, &self.data, &self.flow, &flows);
        require_finite(world, mean.sum() + fields.centers.local_sum(scene.grid))?;
        let errors = scene
            .problem
            .fluid
            .exact
            .as_ref()
            .map(|_| measure::errors(scene, world, fields, &self.flow.frames));
        let is_adrift = !free_axes(scene.grid).is_empty() && !scene.media.laws.contains(&Law::Driven);
        let mut summary = Summary {
            cells: scene.grid.domain.cells[..dim].to_vec(),
            ranks: world.size(),
            threads: rayon::current_num_threads(),
            time: scene.time,
            iterations: self.flow.iterations,
            box_solves: *box_solves,
            mean_velocity: mean.as_slice()[..dim].to_vec(),
            mean_pressure_gradient: is_adrift.then(|| self.flow.mean_gradient.as_slice()[..dim].to_vec()),
            probes,
            interfaces,
            errors: errors.transpose()?,
            ..Summary::default()
        };
        require_finite(world, summary.checksum())?;
        let surfaces =
            if scene.problem.output.fields { measure::meshes(scene, world, &flows) } else { Vec::new() };
        clock.lap(Phase::Measure);
        clock.report(world, &mut summary);
        Ok(Readings { summary, surfaces })
    }
}

impl Summary {
    /// A sum that is finite only if all the figures of the flow are.
    fn checksum(&self) -> f64 {
        let probes =
            self.probes.iter().flat_map(|probe| probe.velocity.iter().copied().chain([probe.pressure]));
        let interfaces = self
            .interfaces
            .iter()
            .flat_map(|it| it.velocity.iter().chain(&it.force).copied().chain(it.torque.vector()));
        let errors = self
            .errors
            .iter()
            .flat_map(|errors| [errors.velocity_l2, errors.pressure_l2, errors.gradient_l2]);
        probes.chain(interfaces).chain(errors).sum()
    }
}

/// Collective.
fn require_finite(world: &World, sum: f64) -> Result<()> {
    let message = "the solution is not finite: the data are too large for double precision. Pose the problem in other units";
    if world.sum_of(sum).is_finite() { Ok(()) } else { Err(Error::numerical(message)) }
}
