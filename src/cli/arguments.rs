//! The commands and their flags.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, value_parser};

use crate::case::Case;
use crate::error::Result;
use crate::grid::Axis;
use crate::parallel::World;

/// Stokes flow with sharp interfaces, in 2D and 3D. Run it alone, or under mpirun or srun.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done; 2 bad input; 3 numerical failure; 75 stopped by a signal with a checkpoint written; 1 anything else."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a case and write its result folder
    Run(Run),
    /// Validate a case without solving it, and print its grid, slabs, regions and memory
    Check(Check),
    /// Solve a case on several grids, and report errors, orders and extrapolated figures
    Converge(Converge),
    /// Find the permeability of a case's solids, and draw the flow through them
    Permeability(Permeability),
    /// Print a bundled case, or list them
    New {
        /// The case to print
        name: Option<String>,
    },
    /// Print the JSON Schema of a case file, with which editors complete and check keys
    Schema,
    /// Time the solver beside its baselines
    Bench(Bench),
}

#[derive(Args)]
pub struct CaseArguments {
    /// The case file
    pub case: PathBuf,
    /// Override a key of the case, as in domain.cells=256; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Destination {
    /// The result folder [default: results/<the case file's stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in the folder; other files are left alone
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct Threads {
    /// Threads in each rank [default: the rank's share of its cores, at most SLURM_CPUS_PER_TASK]
    #[arg(long, value_name = "T", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub case: CaseArguments,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub threads: Threads,
    /// Continue a timed run from the checkpoint in the result folder
    #[arg(long, conflicts_with = "overwrite")]
    pub restart: bool,
    /// Start from the time and shapes of the checkpoint in another run's folder, on this case's grid
    /// and parameters; with --restart, this run's own checkpoint wins
    #[arg(long, value_name = "DIR")]
    pub from: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub case: CaseArguments,
    /// Plan for this many ranks, perhaps on a larger machine
    #[arg(long, value_name = "P", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub ranks: Option<u32>,
    /// Draw the geometry into a PNG file
    #[arg(long, value_name = "FILE")]
    pub preview: Option<PathBuf>,
}

#[derive(Args)]
pub struct Permeability {
    #[command(flatten)]
    pub case: CaseArguments,
    /// The axes to drive, as in x,y [default: all]
    #[arg(long, value_name = "AXIS,...", value_delimiter = ',', value_parser = axis)]
    pub axes: Vec<Axis>,
    /// Cells along x on each of some grids to extrapolate from, as in 64,96,128 [default: the case's own]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = value_parser!(u32).range(4..=1_000_000))]
    pub cells: Vec<u32>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub threads: Threads,
}

fn axis(name: &str) -> Result<Axis, &'static str> {
    Axis::ALL
        .into_iter()
        .find(|axis| axis.to_string().eq_ignore_ascii_case(name.trim()))
        .ok_or("an axis is x, y or z")
}

#[derive(Args)]
pub struct Converge {
    #[command(flatten)]
    pub case: CaseArguments,
    /// Cells along x on each grid, as in 64,128,256; the other axes keep the case's proportions
    #[arg(long, required = true, value_name = "N,...", value_delimiter = ',', value_parser = value_parser!(u32).range(4..=1_000_000))]
    pub cells: Vec<u32>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Bench {
    /// The case file [default: the bundled example3 at 256 cells]
    pub case: Option<PathBuf>,
    /// Override a key of the case; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Cells along x, with the other axes in proportion; several sizes are timed in turn
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = value_parser!(u32).range(4..=1_000_000))]
    pub cells: Vec<u32>,
    /// Runs of each kind, of which the fastest counts
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u16).range(1..))]
    pub repeat: u16,
    /// Threads in each rank
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: u16,
    /// Leave out schur_cg and the output, which take most of the time
    #[arg(long)]
    pub quick: bool,
    /// The folder for bench.json, and for timing the output
    #[arg(long, value_name = "DIR", default_value = "results/bench")]
    pub out: PathBuf,
}

impl CaseArguments {
    /// Rank 0 reads the file, so that it need not be on a shared disk and may be a pipe. Collective.
    pub fn load(&self, world: &World) -> Result<Case> {
        let text = world.on_root(|| Case::read(&self.case))?;
        let label = if self.case == Path::new("/dev/stdin") { Path::new("case") } else { &self.case };
        world.agree(Case::from_text(&label.display().to_string(), &text, &self.set))
    }
}

impl Destination {
    pub fn path(&self, case: &CaseArguments) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("results").join(case.case.file_stem().unwrap_or("case".as_ref())))
    }
}

impl Threads {
    pub fn count(&self) -> Option<usize> {
        self.threads.map(usize::from)
    }
}
