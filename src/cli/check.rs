//! The `check` command.

use indicatif::HumanBytes;

use super::arguments::Check;
use super::print_on_root;
use super::report::{SHOWN, counted, figure, shape, table, vector};
use crate::error::Result;
use crate::flow::{self, Plan};
use crate::grid::{AXIS_NAMES, Face, Grid};
use crate::parallel::World;

fn slabs(plan: &Plan, axis: &str) -> String {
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
        let plan = flow::check(case.problem(), world, self.ranks.map(|ranks| ranks as usize))?;
        let grid = Grid::new(&case.problem().domain.value, 0, 1);
        let (domain, dim) = (&grid.domain, grid.dim());

        let mut rows: Vec<Vec<String>> = Vec::new();
        let mut add = |label: &str, text: String| rows.push(vec![label.to_owned(), text]);
        add("box", format!("{} to {}", vector(&domain.lower[..dim]), vector(&domain.upper[..dim])));
        add(
            "grid",
            format!("{} cells of size {}", shape(&domain.cells[..dim]), vector(&grid.spacing[..dim])),
        );
        let faces = |axis: usize| {
            let [lower, upper] = domain.faces[axis].map(|face: Face| format!("{face:?}").to_lowercase());
            format!(
                "{} {}",
                AXIS_NAMES[axis],
                if lower == upper { lower } else { format!("{lower} and {upper}") }
            )
        };
        add("faces", grid.axes().map(faces).collect::<Vec<_>>().join(", "));
        add("slabs", slabs(&plan, AXIS_NAMES[dim - 1]));
        for region in plan.regions.iter().take(SHOWN + 1) {
            let within = region.within.as_ref().map_or(String::new(), |outer| format!(" (in {outer})"));
            let material = region
                .viscosity
                .map_or("rigid".to_owned(), |viscosity| format!("viscosity {}", figure(viscosity)));
            add("region", format!("{}{within}: {material}, volume {}", region.name, figure(region.volume)));
        }
        if plan.regions.len() > SHOWN + 1 {
            add("", format!("and {} more", plan.regions.len() - SHOWN - 1));
        }
        let [each, all] =
            [1, plan.slabs.len()].map(|ranks| HumanBytes((plan.bytes_per_rank * ranks as f64) as u64));
        add("memory", format!("about {each} for each rank, {all} in all"));
        let caveat = plan.checked_on.map(|cells| {
            format!(
                "; the grid does not fit on this machine, so shapes and data were checked on {} cells",
                shape(&cells)
            )
        });
        add("case", format!("valid{}", caveat.unwrap_or_default()));
        print_on_root(world, &table(&rows));
        Ok(())
    }
}
