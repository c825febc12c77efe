//! Every public item of the release. This file stops compiling if one is removed or changed.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sharpstokes::{
    Axial, Case, Cell, Error, ErrorKind, Errors, InterfaceSummary, Iterations, Probe, Result, Seconds,
    Solution, Summary, World,
};

/// Compiles only if each of the types meets the bounds.
macro_rules! implement {
    ($($type:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

/// Compiles only if the fields are public and of exactly these types. Raw pointers rule out the
/// coercions that references would allow.
macro_rules! fields {
    ($owner:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(const _: fn(&$owner) -> *const $type = |owner| &raw const owner.$field;)+
    };
}

/// What the compiler grants to plain data, and takes away unasked when a private field changes.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

implement!(Case, Cell, Error, ErrorKind: Clone + Debug + Plain);
implement!(Summary, InterfaceSummary, Probe, Axial, Errors, Iterations, Seconds: Clone + Debug + Plain);
implement!(Summary, InterfaceSummary, Probe, Axial, Errors, Iterations, Seconds: Serialize + DeserializeOwned);
implement!(Summary, InterfaceSummary, Axial, Errors, Iterations, Seconds: Default);
implement!(Cell, ErrorKind, Axial, Errors, Iterations, Seconds: Copy);
implement!(Error, ErrorKind: Serialize + DeserializeOwned);
implement!(Error: std::error::Error + Display);
implement!(ErrorKind: PartialEq + Eq);
implement!(World: Clone);
implement!(World, Solution: Unpin + 'static);

const _: unsafe fn() -> ExitCode = sharpstokes::main;

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |result| result;

const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> u8 = Error::exit_status;
const _: [ErrorKind; 4] = [ErrorKind::Input, ErrorKind::Numerical, ErrorKind::Interrupted, ErrorKind::System];

const _: fn() -> Result<World> = World::start;
const _: fn() -> World = World::serial;
const _: fn(&World) -> usize = World::rank;
const _: fn(&World) -> usize = World::size;

const _: fn(&str) -> Result<Case> = Case::parse;
const _: fn(&Case, &str) -> Result<Case> = Case::with;
const _: fn(&Case) -> &str = Case::text;
const _: fn(&Case, &World) -> Result<Solution> = Case::solve;
const _: fn(&Solution) -> &Summary = Solution::summary;

/// The methods with generic arguments, for any type that meets the released bounds.
const fn generic_methods<P: AsRef<Path>, S: AsRef<str>>() {
    let _: fn(P) -> Result<Case> = Case::load;
    let _: fn(P, &[S]) -> Result<Case> = Case::load_with;
    let _: fn(&Solution, P) -> Result<()> = Solution::write;
}
const _: () = generic_methods::<PathBuf, String>();

const _: fn(&Solution) -> Box<dyn Iterator<Item = Cell> + '_> = |it| Box::new(Solution::cells(it));

const _: fn(f64) -> Axial = Axial::Planar;
const _: fn([f64; 3]) -> Axial = Axial::Spatial;
const _: fn(Axial) -> [f64; 3] = Axial::vector;
// Callers may match it without a wildcard, so a further variant would break them.
const _: fn(Axial) = |(Axial::Planar(_) | Axial::Spatial(_))| ();

fields!(Cell { center: [f64; 3], velocity: [f64; 3], pressure: f64, region: usize });
fields!(Summary {
    cells: Vec<usize>,
    ranks: usize,
    threads: usize,
    time: f64,
    steps: usize,
    peak_bytes: u64,
    seconds: Seconds,
    communicated_bytes: u64,
    iterations: Iterations,
    box_solves: usize,
    mean_velocity: Vec<f64>,
    mean_pressure_gradient: Option<Vec<f64>>,
    probes: Vec<Probe>,
    interfaces: Vec<InterfaceSummary>,
    errors: Option<Errors>,
});
fields!(Seconds {
    setup: f64,
    assemble: f64,
    solve: f64,
    measure: f64,
    output: f64,
    total: f64,
    communication: f64
});
fields!(Iterations { box_solve: usize, interface: usize });
fields!(Probe { point: Vec<f64>, velocity: Vec<f64>, pressure: f64 });
fields!(InterfaceSummary {
    name: String,
    volume: f64,
    volume_drift: Option<f64>,
    area: f64,
    centroid: Vec<f64>,
    velocity: Vec<f64>,
    force: Vec<f64>,
    torque: Axial,
    angular_velocity: Axial,
    deformation: Option<f64>,
    angle: Option<f64>,
});
fields!(Errors {
    velocity_l2: f64,
    velocity_max: f64,
    pressure_l2: f64,
    pressure_max: f64,
    gradient_l2: f64,
    gradient_max: f64,
});

/// `Error` and `ErrorKind` are the public types with a serialised form that no result file shows.
#[test]
fn an_error_keeps_its_serialised_form_and_exit_status() {
    for (name, kind, status) in [
        ("Input", ErrorKind::Input, 2),
        ("Numerical", ErrorKind::Numerical, 3),
        ("Interrupted", ErrorKind::Interrupted, 75),
        ("System", ErrorKind::System, 1),
    ] {
        let form = serde_json::json!({ "kind": name, "message": "why" });
        let error: Error = serde_json::from_value(form.clone()).unwrap();
        assert_eq!((error.kind(), error.exit_status(), error.to_string()), (kind, status, "why".to_owned()));
        assert_eq!(serde_json::to_value(error).unwrap(), form);
    }
}
