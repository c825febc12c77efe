//! Whether two summaries are the same but for round-off or, where surfaces deform, the grid's error.

use sharpstokes::{Errors, InterfaceSummary, Summary};

use crate::common::distance;

/// The difference allowed in a figure, as a part of its scale.
const TOLERANCE: f64 = 1e-9;

/// The same after steps in time, over the square of a cell's size in radii of the smallest body. The
/// release chose other steps and markers, and let volumes drift.
const GRID_ERROR: f64 = 0.5;

/// The longest side of a cell, over the radius of a sphere or circle as large as the smallest body.
fn coarseness(case: &str, summary: &Summary) -> f64 {
    let case: toml_edit::DocumentMut = case.parse().unwrap();
    let corner =
        |name: &str, axis: usize| case["domain"][name][axis].to_string().trim().parse::<f64>().unwrap();
    let sides =
        summary.cells.iter().enumerate().map(|(a, &n)| (corner("upper", a) - corner("lower", a)) / n as f64);
    let (dim, volumes) = (summary.cells.len() as f64, summary.interfaces.iter().map(|body| body.volume));
    let unit_ball = std::f64::consts::PI * (dim + 1.0) / 3.0;
    sides.fold(0.0, f64::max) / (volumes.fold(f64::INFINITY, f64::min) / unit_ball).powf(1.0 / dim)
}

/// The size of each kind of quantity in a case. A component that is zero by symmetry holds only
/// round-off, so it cannot be its own scale.
struct Scales {
    length: f64,
    speed: f64,
    stress: f64,
}

impl Scales {
    fn of(summary: &Summary) -> Self {
        let (bodies, probes) = (&summary.interfaces, &summary.probes);
        let size = |body: &InterfaceSummary| body.volume.powf(1.0 / summary.cells.len() as f64);
        // The boxes that hold no body are of unit height.
        let length = bodies.iter().map(size).reduce(f64::max).unwrap_or(1.0);
        let (mut speed, mut stress) = (largest(&summary.mean_velocity), 0.0);
        for probe in probes {
            speed = largest(&[speed, largest(&probe.velocity)]);
            stress = largest(&[stress, probe.pressure]);
        }
        for body in bodies {
            let (spin, torque) = (largest(&body.angular_velocity.vector()), largest(&body.torque.vector()));
            speed = largest(&[speed, largest(&body.velocity), spin * length]);
            stress = largest(&[stress, largest(&body.force) / body.area, torque / (body.area * length)]);
        }
        // A drop at rest has no speed and a channel no pressure. There the one sets the round-off of
        // the other, through a viscosity that is about 1 in every stored case.
        let (speed, stress) = (speed.max(0.01 * stress * length), stress.max(0.01 * speed / length));
        match summary.steps {
            0 => Self { length, speed, stress },
            // The release's own speeds and forces are off by up to `GRID_ERROR`, and ours may be off the other way.
            _ => Self { length, speed: 2.0 * speed, stress: 2.0 * stress.max(speed / length) },
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// A named number or vector, divided by its scale. One that a summary leaves out is empty.
type Figure = (String, Vec<f64>);

fn figures(summary: &Summary, &Scales { length, speed, stress }: &Scales) -> Vec<Figure> {
    let mut figures = Vec::new();
    let mut add = |owner: &str, name: &str, values: &[f64], scale: f64| {
        figures.push((format!("{name} of {owner}"), values.iter().map(|value| value / scale).collect()));
    };
    let gradient = summary.mean_pressure_gradient.as_deref().unwrap_or_default();
    add("the box", "mean_velocity", &summary.mean_velocity, speed);
    add("the box", "mean_pressure_gradient", gradient, stress / length);
    add("the box", "errors", &summary.errors.map(norms).unwrap_or_default(), 1.0);
    for probe in &summary.probes {
        let owner = format!("the probe at {:?}", probe.point);
        add(&owner, "velocity", &probe.velocity, speed);
        add(&owner, "pressure", &[probe.pressure], stress);
    }
    let dim = summary.cells.len() as i32;
    let (volume, area) = (length.powi(dim), length.powi(dim - 1));
    for body in &summary.interfaces {
        let owner = format!("`{}`", body.name);
        add(&owner, "volume", &[body.volume], volume);
        add(&owner, "volume_drift", body.volume_drift.as_slice(), 1.0);
        add(&owner, "area", &[body.area], area);
        add(&owner, "centroid", &body.centroid, length);
        add(&owner, "velocity", &body.velocity, speed);
        add(&owner, "angular_velocity", &body.angular_velocity.vector(), speed / length);
        add(&owner, "force", &body.force, stress * area);
        add(&owner, "torque", &body.torque.vector(), stress * volume);
        add(&owner, "deformation", body.deformation.as_slice(), 1.0);
        add(&owner, "angle", &elongation(body), 1.0);
    }
    figures
}

/// These are already relative to the exact solution.
fn norms(e: Errors) -> Vec<f64> {
    vec![e.velocity_l2, e.velocity_max, e.pressure_l2, e.pressure_max, e.gradient_l2, e.gradient_max]
}

/// The deformation as a vector at twice the angle. Unlike the angle, it is well conditioned on a near
/// circle, and has no jump from 90 to -90 degrees.
fn elongation(body: &InterfaceSummary) -> Vec<f64> {
    let Some((deformation, angle)) = body.deformation.zip(body.angle) else { return Vec::new() };
    let (sin, cos) = (2.0 * angle).to_radians().sin_cos();
    vec![deformation * cos, deformation * sin]
}

/// Expects a run to have found the released one's flow; if it is steady, in the same iterations.
#[track_caller]
pub fn assert_as_released(label: &str, case: &str, found: &Summary, released: &Summary) {
    let work = |it: &Summary| (it.iterations.interface, it.box_solves);
    assert_eq!((&found.cells, found.time), (&released.cells, released.time), "{label}: cells and time");
    let mut tolerance = TOLERANCE;
    if released.steps == 0 {
        assert_eq!(work(found), work(released), "{label}: interface iterations and box solves");
        // A drop at rest leaves the walls nothing but round-off to iterate on.
        let [ours, theirs] = [found, released].map(|it| it.iterations.box_solve);
        let is_round_off = label.contains("drop_at_rest");
        assert!(
            ours == theirs || is_round_off && ours < theirs,
            "{label}: {ours} box iterations, not {theirs}"
        );
    } else {
        tolerance = GRID_ERROR * coarseness(case, released).powi(2);
    }

    let scales = Scales::of(released);
    let [found, released] = [found, released].map(|summary| figures(summary, &scales));
    let layout = |all: &[Figure]| Vec::from_iter(all.iter().map(|(name, it)| (name.clone(), it.len())));
    assert_eq!(layout(&found), layout(&released), "{label}: the figures and their lengths");
    let (name, difference) = std::iter::zip(&found, &released)
        .map(|((name, found), (_, released))| (name, distance(found, released)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap();
    println!("{label}: {difference:.1e} in {name}, of {tolerance:.1e} allowed");
    assert!(difference < tolerance, "{label}: {name} differs by {difference:.1e} of its scale");
}
