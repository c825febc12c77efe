//! The `bench` command. Its unit T is FFTW's own cosine transform of the same grid and its inverse,
//! timed on one core in the same run, so that figures carry from one machine to another.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::arguments::{Bench, CaseArguments};
use super::bundled;
use super::progress::print_on_root;
use super::report::{counted, shape, table};
use crate::case::Case;
use crate::error::Result;
use crate::grid::Boundary;
use crate::measure::Summary;
use crate::output::{Folder, names, rehearse};
use crate::parallel::World;
use crate::simulation::Solution;
use crate::transform::Yardstick;

#[derive(Serialize)]
struct Timing {
    name: &'static str,
    seconds: f64,
    ns_per_cell: f64,
    in_t: f64,
}

#[derive(Serialize)]
struct Report {
    cells: Vec<usize>,
    ranks: usize,
    threads: usize,
    box_iterations: usize,
    interface_iterations: usize,
    box_solves: usize,
    /// The most that the process has held so far, so it means little after a larger size.
    peak_bytes_per_cell: f64,
    communicated_bytes: u64,
    schur_cg_iterations: Option<usize>,
    timings: Vec<Timing>,
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

fn box_solve(summary: &Summary) -> f64 {
    summary.seconds.solve / summary.box_solves as f64
}

fn plain_write(path: &Path, bytes: u64) -> std::io::Result<f64> {
    let (block, start) = (vec![1u8; 4 << 20], Instant::now());
    let mut file = std::fs::File::create(path)?;
    let written = (0..bytes)
        .step_by(block.len())
        .try_for_each(|at| file.write_all(&block[..block.len().min((bytes - at) as usize)]))
        .and_then(|()| file.sync_all());
    drop(file);
    let seconds = start.elapsed().as_secs_f64();
    std::fs::remove_file(path).and(written).map(|()| seconds)
}

impl Bench {
    fn runs(&self, world: &World, case: &Case, count: u16) -> Result<Vec<Summary>> {
        (0..count).map(|_| Ok(case.solve(world)?.summary().clone())).collect()
    }

    /// The seconds to write the results, and to write as many bytes plainly from one rank.
    fn output(&self, world: &World, case: &Case) -> Result<[f64; 2]> {
        let path = self.out.join("bench-scratch");
        let (case, mut folder) = (case.with("output.fields=true")?, Folder::open(&path, world)?);
        rehearse(&folder, &case, None)?;
        let Solution { simulation, summary } = case.solve(world)?;
        let mut best = [f64::INFINITY; 2];
        for _ in 0..self.repeat {
            let start = Instant::now();
            simulation.results(summary.clone())?.write(&mut folder)?;
            let output = start.elapsed().as_secs_f64();
            let plain = folder.on_root(names::SOLUTION, |file| {
                let bytes = file.metadata()?.len();
                std::fs::remove_file(file)?;
                plain_write(file, bytes)
            })?;
            best = [best[0].min(output), best[1].min(plain)];
        }
        folder.remove_results()?;
        folder.remove(&[names::CASE])?;
        world.on_root(|| Ok(std::fs::remove_dir(&path).is_ok()))?;
        Ok(best)
    }

    fn measure(&self, world: &World, case: &Case) -> Result<Report> {
        let domain = &case.problem().domain.value;
        let (cells, count) = (&domain.cells[..domain.dim], domain.cells.iter().product::<usize>() as f64);
        world.inform(format_args!("timing {} cells", shape(cells)));
        let case = case.with("output.fields=false")?;
        let runs = self.runs(world, &case, self.repeat)?;
        let unit = world.on_root(|| {
            let mut yardstick = Yardstick::new(cells);
            Ok(least((0..self.repeat.max(3)).map(|_| yardstick.time())))
        })?;

        let fastest = |phase: fn(&Summary) -> f64| least(runs.iter().map(phase));
        let mut timings = vec![
            ("T", unit),
            ("setup", fastest(|run| run.seconds.setup)),
            ("assemble", fastest(|run| run.seconds.assemble)),
            ("solve", fastest(|run| run.seconds.solve)),
            ("measure", fastest(|run| run.seconds.measure)),
            ("total", fastest(|run| run.seconds.total)),
            ("communication", fastest(|run| run.seconds.communication)),
            ("one box solve", fastest(box_solve)),
        ];
        if runs[0].box_solves > 1 {
            let share = fastest(|run| run.seconds.total / run.box_solves as f64);
            timings.push(("all work for each box solve", share));
        }
        let mut schur_cg_iterations = None;
        let is_closed = domain.boundaries[..domain.dim].iter().all(|faces| *faces == [Boundary::Wall; 2]);
        if !self.quick && runs[0].box_solves == 1 && is_closed {
            let baseline = case.with("solver.wall_closure=linear")?.with("solver.method=schur_cg")?;
            let runs = self.runs(world, &baseline, self.repeat.min(2))?;
            timings.push(("schur_cg box solve", least(runs.iter().map(box_solve))));
            schur_cg_iterations = Some(runs[0].iterations.box_solve);
        }
        if !self.quick {
            timings.extend(["output", "plain write"].into_iter().zip(self.output(world, &case)?));
        }
        let per_cell = 1e9 / count;
        let timing =
            |(name, seconds)| Timing { name, seconds, ns_per_cell: seconds * per_cell, in_t: seconds / unit };
        let Summary { ranks, threads, iterations, box_solves, peak_bytes, communicated_bytes, .. } = runs[0];
        Ok(Report {
            cells: cells.to_vec(),
            ranks,
            threads,
            box_iterations: iterations.box_solve,
            interface_iterations: iterations.interface,
            box_solves,
            peak_bytes_per_cell: peak_bytes as f64 / count,
            communicated_bytes,
            schur_cg_iterations,
            timings: timings.into_iter().map(timing).collect(),
        })
    }

    pub fn execute(&self, world: &World) -> Result<()> {
        let overrides = [&["domain.cells=256".to_owned()], &self.set[..]].concat();
        let case = match &self.case {
            Some(path) => CaseArguments { case: path.clone(), set: self.set.clone() }.load(world)?,
            None => Case::from_text("example3", bundled::find("example3")?, &overrides)?,
        };
        let sized: Vec<Case> =
            self.cells.iter().map(|&cells| case.with_cells(cells)).collect::<Result<_>>()?;
        let (mut folder, mut reports) = (Folder::open(&self.out, world)?, Vec::new());
        for case in if sized.is_empty() { vec![case] } else { sized } {
            let report = self.measure(world, &case)?;
            print_on_root(world, &report.text());
            reports.push(report);
        }
        let document = serde_json::json!({ "format_version": 1, "runs": reports });
        folder.draft("bench.json", |path| std::fs::write(path, format!("{document:#}\n")))?;
        folder.publish()?;
        print_on_root(world, &format!("results  {}\n", folder.path("bench.json").display()));
        Ok(())
    }
}

impl Report {
    fn text(&self) -> String {
        let row = |&Timing { name, seconds, ns_per_cell: ns, in_t }: &Timing| {
            vec![name.to_owned(), format!("{seconds:8.4}"), format!("{ns:11.1}"), format!("{in_t:6.2}")]
        };
        let header = ["phase", " seconds", "ns per cell", "  in T"].map(String::from).to_vec();
        let baseline =
            self.schur_cg_iterations.map_or(String::new(), |iterations| format!(", schur_cg {iterations}"));
        format!(
            "{} cells on {} of {}: {:.1} bytes per cell, {}; iterations: box {}, interface {}{baseline}\n{}\n",
            shape(&self.cells),
            counted(self.ranks, "rank"),
            counted(self.threads, "thread"),
            self.peak_bytes_per_cell,
            counted(self.box_solves, "box solve"),
            self.box_iterations,
            self.interface_iterations,
            table(&std::iter::once(header).chain(self.timings.iter().map(row)).collect::<Vec<_>>())
        )
    }
}
