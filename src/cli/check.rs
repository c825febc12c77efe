//! The `check` command.

use indicatif::HumanBytes;

use super::arguments::Check;
use super::progress::print_on_root;
use super::report::{SHOWN, counted, shape, table, vector};
use crate::error::Result;
use crate::formula::figure;
use crate::geometry::Scene;
use crate::grid::{Axis, Grid};
use crate::interface::{FLUID, RegionId};
use crate::output::{failure, plot};
use crate::parallel::World;
use crate::simulation::{Plan, plan};

fn slabs(plan: &Plan, axis: Axis) -> String {
    let alike = plan.slabs.chunk_by(|a, b| a.len() == b.len());
    let groups = alike
        .map(|group| format!("{} with {}", counted(group.len(), "rank"), counted(group[0].len(), "plane")));
    let advice =
        if plan.slabs.iter().any(|slab| slab.is_empty()) { "; use fewer ranks and more threads" } else { "" };
    format!("along {axis}: {}{advice}", groups.collect::<Vec<_>>().join(", "))
}

impl Check {
    pub fn execute(&self, world: &World) -> Result<()> {
        let case = self.case.load(world)?;
        let plan = plan(case.problem(), world, self.ranks.map(|ranks| ranks as usize))?;
        let grid = Grid::new(&case.problem().domain.value, 0, 1);
        let (domain, dim) = (&grid.domain, grid.dim());

        let mut rows: Vec<Vec<String>> = Vec::new();
        let mut add = |label: &str, text: String| rows.push(vec![label.to_owned(), text]);
        add("box", format!("{} to {}", vector(&domain.lower[..dim]), vector(&domain.upper[..dim])));
        let (cells, spacing) = (shape(&domain.cells[..dim]), vector(&grid.spacing[..dim]));
        add("grid", format!("{cells} cells of size {spacing}"));
        let faces = |axis: Axis| {
            let [lower, upper] =
                domain.boundaries[axis].map(|boundary| format!("{boundary:?}").to_lowercase());
            if lower == upper { format!("{axis} {lower}") } else { format!("{axis} {lower} and {upper}") }
        };
        add("faces", grid.axes().map(faces).collect::<Vec<_>>().join(", "));
        add("slabs", slabs(&plan, grid.slab_axis()));
        let Plan { model, geometry, volumes, .. } = &plan;
        let name = |region: RegionId| region.body().map_or("fluid", |id| &model.interface(id).name);
        for (region, &volume) in volumes.iter_enumerated().take(SHOWN + 1) {
            let within = region.body().map(|id| format!(" (in {})", name(model.nesting.around[id])));
            let viscosity = format!("viscosity {}", figure(model.media[region].viscosity));
            let material = if model.problem.is_rigid(region) { "rigid" } else { &viscosity };
            let (name, within, volume) = (name(region), within.unwrap_or_default(), figure(volume));
            add("region", format!("{name}{within}: {material}, volume {volume}"));
        }
        if volumes.len() > SHOWN + 1 {
            add("", format!("and {} more", volumes.len() - SHOWN - 1));
        }
        let scene = Scene { model, geometry, time: 0.0 };
        if let Some(solids) = scene.solids() {
            for (solid, census) in model.problem.solids.iter().zip(&solids.placement.census).take(SHOWN) {
                add(
                    "solid",
                    format!("{}: volume {}, area {}", solid.name, figure(census.volume), figure(census.area)),
                );
            }
            let parts = counted(solids.chambers().len(), "connected part");
            add("fluid", format!("{} of the box, in {parts}", figure(volumes[FLUID] / grid.volume())));
        }
        if let Some(path) = &self.preview {
            let section = plot::Section::of_geometry(world, scene);
            world.on_root(|| plot::geometry(path, &section).map_err(|why| failure(path, why)))?;
            add("preview", path.display().to_string());
        }
        let (most, all) = (plan.bytes.iter().copied().fold(0.0, f64::max), plan.bytes.iter().sum());
        let [each, all] = [most, all].map(|bytes| HumanBytes(bytes as u64));
        add("memory", format!("about {each} for each rank, {all} in all"));
        let checked = shape(&model.grid.domain.cells[..dim]);
        let caveat = format!(
            "; the grid does not fit on this machine, so shapes and data were checked on {checked} cells"
        );
        add("case", format!("valid{}", if checked == cells { "" } else { &caveat }));
        print_on_root(world, &table(&rows));
        Ok(())
    }
}
