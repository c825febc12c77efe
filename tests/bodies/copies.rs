//! Many bodies from one.

use sharpstokes::Summary;

use crate::common::{Sandbox, bundled, solve};

fn centroids(summary: &Summary) -> Vec<f64> {
    summary.interfaces.iter().flat_map(|body| body.centroid.clone()).collect()
}

const BRIEF: &str = "time={ end = 1e-9, step = 1e-9 }";

#[test]
fn random_places_depend_on_the_seed_and_on_no_grid_or_ranks() {
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    let run = |ranks: usize, folder: &str, set: &str| {
        centroids(&sandbox.solve(
            ranks,
            folder,
            &["--set", "time=unset", "--set", "parameters.fraction=0.45", "--set", set],
        ))
    };
    let first = run(1, "a", "domain.cells=128");
    assert!(crate::distance(&first, &run(3, "b", "domain.cells=160")) < 1e-10);
    assert!(crate::distance(&first, &run(1, "c", "interface.0.copies.seed=2")) > 1.0);
    assert_eq!(sandbox.summary("a").interfaces[19].name, "drop_19");
}

#[test]
fn bodies_of_any_shape_keep_their_gap_from_all_else() {
    let sphere = "{ kind = 'sphere', center = [40, 0, 0], radius = 1 }";
    let level_set = "{ kind = 'level_set', expression = '(x/1.5)^2 + 1.5*(y^2 + z^2) - 1' }";
    for shape in [sphere, level_set, "{ kind = 'red_cell', radius = 1.386 }"] {
        let body = format!("interface.0={{ shape = {shape}, copies = {{ count = 16, gap = 0.12 }} }}");
        let summary =
            solve(&bundled("suspension"), &[&body, "parameters.fraction=0.35", "domain.cells=64", BRIEF]);
        assert!(summary.smallest_gap.unwrap() > 0.115, "{shape}: {:?}", summary.smallest_gap);
    }
    let others = [
        "solid=[{ shape = { kind = 'box', lower = [1, -2], upper = [5, 3] } }]",
        "interface=[{ shape = { kind = 'circle', center = [10, 0], radius = 3 } }, { shape = { kind = 'circle', radius = 1 }, copies.count = 16 }]",
    ];
    assert!(solve(&bundled("emulsion"), &[others[0], others[1], BRIEF]).smallest_gap.unwrap() > 0.3);
}

#[test]
fn a_file_lists_the_centroids_and_a_restart_needs_it_unchanged() {
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    let arguments = ["--set", "interface.0.copies={ file = 'at.csv' }", "--set", BRIEF];
    sandbox.write("at.csv", "X;Y\r\n3;1,5\r\n9;-2\r\n");
    assert!(crate::distance(&centroids(&sandbox.solve(2, "out", &arguments)), &[3.0, 1.5, 9.0, -2.0]) < 1e-8);
    sandbox.write("at.csv", "x,y\n3,1\n9,-2\n");
    let restart = [&["run", "case.toml", "--out", "out", "--restart"], &arguments[..]].concat();
    sandbox.run(1, &restart).fails(2, &["at.csv has changed"]);
}

#[test]
fn other_columns_in_a_file_get_a_warning() {
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    let counts = [("radius", 1), ("Angle", 1), ("r", 1), ("semi_a", 1), ("z", 1), ("label", 0), ("ID", 0)];
    for (title, count) in counts {
        sandbox.write("at.csv", format!("x,y,{title}\n3,1,0.5\n9,-2,\n"));
        let arguments = ["--set", "interface.0.copies={ file = 'at.csv' }", "--set", "time=unset"];
        let warnings = sandbox.solve(2, title, &arguments).warnings;
        let expected = format!("centroids are read, and not `{title}`");
        assert_eq!(warnings.iter().filter(|it| it.contains(&expected)).count(), count, "{warnings:?}");
    }
}

#[test]
fn overlapping_rows_of_a_file_are_named_by_their_line() {
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    sandbox.write("at.csv", "x,y\n3,1\n\n9,-2\n9.5,-2\n");
    sandbox
        .attempt(2, "out", &["interface.0.copies={ file = 'at.csv' }"])
        .fails(2, &["from line 5 of", "at.csv"]);
}

#[test]
fn too_many_are_refused() {
    let sandbox = Sandbox::with_case(&bundled("emulsion"));
    for fraction in ["0.78", "1.5"] {
        sandbox
            .attempt(2, "out", &[&format!("parameters.fraction={fraction}")])
            .fails(2, &["no room was found for 20 copies"]);
    }
}
