//! `new`, `check` and `converge`, and what all commands do under a launcher.

use crate::DROP;
use crate::common::{Job, Sandbox, assert_close, bundled, solve};

#[test]
fn new_lists_and_prints_cases_that_run() {
    let sandbox = Sandbox::with_case("");
    let list = sandbox.run(1, &["new"]).succeeds().stdout;
    for name in ["cavity", "channel", "drop_at_rest", "thermocapillary_drop", "torus", "many_drops"] {
        assert!(list.lines().any(|line| line.starts_with(name)), "{name} is not in {list}");
    }
    let printed = sandbox.run(2, &["new", "channel"]).succeeds().stdout;
    assert_eq!(printed, bundled("channel"));
    sandbox.write("case.toml", printed);
    assert_close(sandbox.solve(1, "out", &[]).probes[0].velocity[0], 1.0, 1e-9);
    sandbox.run(1, &["new", "cavty"]).fails(2, &["did you mean `cavity`?"]);
}

#[test]
fn check_describes_a_case_and_writes_nothing() {
    let yolk = "[[interface]]\nname = 'yolk'\nviscosity = 4\nshape = { kind = 'circle', center = [0, 0], radius = 0.5 }";
    let sandbox = Sandbox::with_case(&format!("{DROP}{yolk}"));
    let report = sandbox.run(1, &["check", "case.toml", "--ranks", "3"]).succeeds().stdout;
    for phrase in [
        "32 x 32 cells",
        "drop (in fluid): viscosity 1, volume 2.35",
        "yolk (in drop): viscosity 4, volume 0.785",
        "MiB for each rank",
    ] {
        assert!(report.contains(phrase), "no {phrase:?} in {report}");
    }
    assert_eq!(sandbox.list("."), ["case.toml"]);
    assert_eq!(sandbox.run(3, &["check", "case.toml"]).succeeds().stdout, report);
    // The slab through the drops is thinner than the even ones of an empty box.
    let even = "2 ranks with 11 planes, 1 rank with 10 planes";
    let empty =
        sandbox.run(1, &["check", "case.toml", "--ranks", "3", "--set", "interface=[]"]).succeeds().stdout;
    assert!(empty.contains(even) && report.contains("along y") && !report.contains(even), "{empty}{report}");
}

#[test]
fn check_plans_a_run_too_large_for_this_machine() {
    let sandbox = Sandbox::with_case("domain = { lower = [0, 0, 0], upper = [1, 1, 1], cells = 4096 }");
    let report = sandbox.run(1, &["check", "case.toml", "--ranks", "1024"]).succeeds().stdout;
    assert!(report.contains("1024 ranks with 4 planes") && report.contains("TiB in all"), "{report}");
    let report = sandbox.run(1, &["check", "case.toml", "--ranks", "100000"]).succeeds().stdout;
    assert!(report.contains("4096 ranks with 1 plane") && report.contains("more threads"), "{report}");
}

fn fitted_orders(table: &str) -> Vec<f64> {
    let row = table.lines().find_map(|line| line.strip_prefix("fitted")).unwrap();
    row.split_whitespace().map(|order| order.parse().unwrap()).collect()
}

#[test]
fn converge_reports_errors_against_an_exact_solution() {
    let sandbox = Sandbox::with_case(&bundled("example1"));
    let arguments = ["converge", "case.toml", "--cells", "128,32,64", "--out", "out"];
    let orders = fitted_orders(&sandbox.run(2, &arguments).succeeds().stdout);
    assert!(orders.len() == 6 && orders.iter().all(|order| (1.8..2.3).contains(order)), "{orders:?}");
    assert_eq!(sandbox.list("out"), ["convergence.csv", "convergence.png", "extrapolated.json"]);

    let rows = sandbox.csv("out/convergence.csv");
    assert_eq!(rows.iter().map(|row| &row["cells"]).collect::<Vec<_>>(), ["32", "64", "128"]);
    let number = |row: usize, column: &str| rows[row][column].parse::<f64>().unwrap();
    assert_close(
        number(2, "pressure_l2"),
        solve(&bundled("example1"), &[]).errors.unwrap().pressure_l2,
        1e-9,
    );
    assert_close(
        number(2, "pressure_l2_order"),
        (number(1, "pressure_l2") / number(2, "pressure_l2")).log2(),
        5e-5,
    );
    sandbox.run(1, &arguments).fails(2, &["--overwrite"]);
}

#[test]
fn converge_finds_the_order_from_successive_grids() {
    let sandbox = Sandbox::with_case(DROP);
    let table = sandbox.run(1, &["converge", "case.toml", "--cells", "32,64,128,256,512"]).succeeds().stdout;
    let orders = fitted_orders(&table);
    assert!(orders.len() == 4 && orders.iter().all(|order| (1.8..2.4).contains(order)), "{table}");
    assert_eq!(sandbox.csv("results/case/convergence.csv").len(), 4);
}

#[test]
fn a_batch_log_has_plain_lines_from_rank_0_alone() {
    let outcome = Sandbox::with_case(DROP).run(3, &["run", "case.toml"]).succeeds();
    assert_eq!(
        outcome.stdout.matches("32 x 32 cells on 3 ranks of 1 thread").count(),
        1,
        "{}",
        outcome.stdout
    );
    assert_eq!(outcome.stderr.matches("solving").count(), 1, "{}", outcome.stderr);
    assert!(!outcome.stderr.contains(['\r', '\x1b']), "{:?}", outcome.stderr);
}

#[test]
fn the_launcher_of_another_mpi_is_refused() {
    let sandbox = Sandbox::with_case(DROP);
    let [first, second] = ["0", "1"].map(|rank| {
        let mut command = sandbox.command(1, &["run", "case.toml"]);
        command.envs([("PMI_SIZE", "2"), ("PMI_RANK", rank), ("OMPI_MCA_ess_singleton_isolated", "1")]);
        Job::start(command).wait()
    });
    first.fails(1, &["started 2 processes", "each is rank 0 of 1"]);
    assert_eq!((second.status, second.stderr.as_str()), (Some(1), ""));
    assert_eq!(sandbox.list("."), ["case.toml"]);
}
