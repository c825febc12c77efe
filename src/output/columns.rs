//! Figures as the columns of a table.

use crate::grid::Axis;
use crate::measure::{Axial, InterfaceSummary, Summary};

/// Each with its name, and its value if it has one.
pub struct Columns {
    dim: usize,
    pub cells: Vec<(String, Option<f64>)>,
}

impl Columns {
    fn scalar(&mut self, name: &str, value: Option<f64>) {
        self.cells.push((name.to_owned(), value));
    }

    fn vector(&mut self, name: &str, values: &[f64]) {
        Axis::first(self.dim)
            .for_each(|a| self.scalar(&format!("{name}_{a}"), values.get(a as usize).copied()));
    }

    fn axial(&mut self, name: &str, value: Axial) {
        Axis::turning(self.dim).for_each(|a| self.scalar(&format!("{name}_{a}"), Some(value.vector()[a])));
    }

    /// The upper half of one.
    fn symmetric(&mut self, name: &str, rows: Option<&Vec<Vec<f64>>>) {
        for (c, d) in
            Axis::first(self.dim).flat_map(|c| Axis::ALL.into_iter().skip(c as usize).map(move |d| (c, d)))
        {
            if (d as usize) < self.dim {
                self.scalar(&format!("{name}_{c}{d}"), rows.map(|rows| rows[c as usize][d as usize]));
            }
        }
    }

    /// Those of `series.csv`, after `time` and `name`. A new one goes at the end.
    pub fn of_interface(dim: usize, it: &InterfaceSummary) -> Self {
        let mut row = Self { dim, cells: Vec::new() };
        row.scalar("volume", Some(it.volume));
        row.scalar("area", Some(it.area));
        row.scalar("deformation", it.deformation);
        row.scalar("angle", it.angle);
        row.vector("centroid", &it.centroid);
        row.vector("velocity", &it.velocity);
        row.axial("angular_velocity", it.angular_velocity);
        row.vector("force", &it.force);
        row.axial("torque", it.torque);
        row.scalar("volume_drift", it.volume_drift);
        row.scalar("leak", it.leak);
        row.scalar("inertia_deformation", it.inertia_deformation);
        row.scalar("inertia_angle", it.inertia_angle);
        row.scalar("area_drift", it.area_drift);
        row.scalar("bending_energy", it.bending_energy);
        row.scalar("surfactant_mass", it.surfactant_mass);
        row.symmetric("stresslet", it.stresslet.as_ref());
        row.vector("heading", it.heading.as_deref().unwrap_or_default());
        row
    }

    /// Those of `history.csv`.
    pub fn of_summary(summary: &Summary) -> Self {
        let mut row = Self { dim: summary.cells.len(), cells: Vec::new() };
        row.scalar("time", Some(summary.time));
        row.scalar("smallest_gap", summary.smallest_gap);
        row.vector("mean_velocity", &summary.mean_velocity);
        summary.mean_pressure_gradient.iter().for_each(|it| row.vector("mean_pressure_gradient", it));
        row.symmetric("particle_stress", summary.particle_stress.as_ref());
        row.scalar("porosity", summary.porosity);
        summary.contact.iter().for_each(|it| row.scalar("contact_strength", Some(it.strength)));
        for (name, face) in &summary.faces {
            row.scalar(&format!("{name}_flow_rate"), Some(face.flow_rate));
            row.scalar(&format!("{name}_pressure"), Some(face.pressure));
            row.vector(&format!("{name}_traction"), &face.traction);
        }
        for solid in &summary.solids {
            let name = |figure: &str| format!("{}_{figure}", solid.name);
            row.vector(&name("force"), &solid.force);
            row.axial(&name("torque"), solid.torque);
            row.vector(&name("velocity"), &solid.velocity);
            row.axial(&name("angular_velocity"), solid.angular_velocity);
        }
        for (number, probe) in summary.probes.iter().enumerate() {
            row.vector(&format!("probe_{number}_velocity"), &probe.velocity);
            row.scalar(&format!("probe_{number}_pressure"), Some(probe.pressure));
        }
        row
    }

    pub fn names(self) -> impl Iterator<Item = String> {
        self.cells.into_iter().map(|(name, _)| name)
    }

    /// With every float to its last bit.
    pub fn texts(self) -> impl Iterator<Item = String> {
        self.cells.into_iter().map(|(_, value)| value.map_or(String::new(), |value| format!("{value:?}")))
    }
}
