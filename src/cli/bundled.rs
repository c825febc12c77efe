//! The cases that `new` offers.

use crate::error::{Error, Result};

macro_rules! cases {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../configs/", $name, ".toml")))),*]
    };
}

/// Each starts with a one-line comment that says what it is.
const CASES: &[(&str, &str)] = &cases![
    "example1",
    "example2",
    "example3",
    "cavity",
    "channel",
    "drop_at_rest",
    "thermocapillary_drop",
    "torus",
    "many_drops",
    "inclusion_in_shear",
    "rising_bubble",
    "settling_sphere",
    "cylinder_in_channel",
    "sphere_array",
    "relaxing_ellipse",
    "elastic_ellipse",
    "drop_in_shear_2d",
    "drop_in_shear_3d",
    "capsule_in_shear",
    "rising_drop",
    "two_drops_passing",
    "tumbling_ellipsoid",
    "pipe",
    "gyroid",
    "random_pack",
    "mesh_in_channel",
    "micromodel",
    "constriction",
    "t_junction",
    "vesicle_in_shear",
    "red_cell_in_shear",
    "red_cells_in_tube",
    "surfactant_drop",
    "squirmer_near_wall",
    "emulsion",
    "suspension",
];

pub fn list() -> String {
    let title = |text: &str| text.lines().next().unwrap_or_default().trim_start_matches("# ").to_owned();
    let rows: Vec<_> = CASES.iter().map(|(name, text)| vec![name.to_string(), title(text)]).collect();
    super::report::table(&rows) + "\nTo start from one: sharpstokes new NAME > case.toml\n"
}

pub fn find(name: &str) -> Result<&'static str> {
    let wanted = name.trim_end_matches(".toml").to_lowercase().replace(['-', ' '], "_");
    CASES.iter().find(|(name, _)| *name == wanted).map(|(_, text)| *text).ok_or_else(|| {
        let likeness = |(name, _): &&(&str, &str)| (1e6 * strsim::jaro_winkler(name, &wanted)) as u32;
        let nearest = CASES.iter().max_by_key(likeness).map_or("", |(name, _)| name);
        Error::input(format!(
            "there is no bundled case `{name}`; did you mean `{nearest}`? `sharpstokes new` lists them"
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::CASES;
    use crate::simulation::plan;
    use crate::{Case, World};

    #[test]
    fn every_file_in_configs_is_offered_and_valid() {
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap();
        assert_eq!(files.filter(|file| file.as_ref().unwrap().path().is_file()).count(), CASES.len());
        for (name, text) in CASES {
            assert!(text.starts_with("# "), "{name} does not say what it is");
            let outcome = Case::parse(text).and_then(|case| plan(case.problem(), &World::serial(), None));
            assert!(outcome.is_ok(), "{name}: {}", outcome.err().unwrap());
        }
    }
}
