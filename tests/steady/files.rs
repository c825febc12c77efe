//! The result folder: what it holds, what is left alone, and what a failure leaves behind.

use std::os::unix::process::CommandExt;

use hdf5::types::VarLenUnicode;

use crate::common::{Job, Sandbox, bundled, distance};
use crate::{DROP, RESULTS};

#[test]
fn the_fields_lie_where_the_format_says() {
    let case = r#"
        domain = { lower = [0, 1, 2], upper = [1, 3, 5], cells = [4, 5, 6] }
        boundary.x = "periodic"
        fluid.exact = { velocity = ["y + 2*z", "z^2", "3*y"], pressure = "y - 2*z" }
    "#;
    let sandbox = Sandbox::with_case(case);
    sandbox.solve(2, "out", &[]);
    assert_eq!(sandbox.list("out"), RESULTS);
    for (index, name) in ["u", "v", "w", "p"].into_iter().enumerate() {
        let [nx, ny, nz] = [0, 1, 2].map(|axis| 4 + axis + usize::from(axis == index));
        let exact = |k: usize| {
            let y = 1.0 + 0.4 * ((k / nx % ny) as f64 + if index == 1 { 0.0 } else { 0.5 });
            let z = 2.0 + 0.5 * ((k / nx / ny) as f64 + if index == 2 { 0.0 } else { 0.5 });
            [y + 2.0 * z, z * z, 3.0 * y, y - 2.0 * z + 5.0][index]
        };
        let (shape, values) = sandbox.dataset("out/solution.h5", name);
        assert_eq!(shape, [nz, ny, nx]);
        assert!(distance(&values, &(0..values.len()).map(exact).collect::<Vec<_>>()) < 1e-9, "{name}");
    }
    let file = hdf5::File::open(sandbox.path("out/solution.h5")).unwrap();
    let numbers = ["format_version", "time", "lower", "upper", "cells"]
        .map(|a| file.attr(a).unwrap().read_raw::<f64>().unwrap());
    assert_eq!(numbers.concat(), [1.0, 0.0, 0.0, 1.0, 2.0, 1.0, 3.0, 5.0, 4.0, 5.0, 6.0]);
    assert_eq!(file.attr("case").unwrap().read_scalar::<VarLenUnicode>().unwrap().as_str(), case);
}

#[test]
fn the_summary_has_the_promised_names() {
    let sandbox = Sandbox::with_case(&(bundled("example1") + "[output]\nfields = false\nprobes = [[0, 0]]"));
    sandbox.solve(1, "out", &[]);
    assert_eq!(sandbox.list("out"), ["case.toml", "summary.json"]);
    let summary: serde_json::Value = serde_json::from_str(&sandbox.read("out/summary.json")).unwrap();
    for (parent, names) in [
        ("", "format_version cells ranks threads time peak_bytes mean_velocity"),
        ("/seconds", "setup assemble solve output total"),
        ("/iterations", "box interface"),
        ("/probes/0", "point velocity pressure"),
        (
            "/interfaces/0",
            "name volume area centroid velocity force torque angular_velocity deformation angle",
        ),
        ("/errors", "velocity_l2 velocity_max pressure_l2 pressure_max gradient_l2 gradient_max"),
    ] {
        for pointer in names.split(' ').map(|name| format!("{parent}/{name}")) {
            assert!(summary.pointer(&pointer).is_some_and(|value| !value.is_null()), "{pointer}");
        }
    }
}

#[test]
fn the_saved_case_repeats_the_run() {
    let sandbox = Sandbox::with_case(DROP);
    let first = sandbox.solve(
        1,
        "first",
        &["--set", "domain.cells=[20, 24]", "--set", "interface.drop.surface_tension=y"],
    );
    sandbox.run(1, &["run", "first/case.toml"]).succeeds();
    let second = sandbox.summary("results/case");
    assert_eq!((second.cells, &second.interfaces[0].velocity), (vec![20, 24], &first.interfaces[0].velocity));
}

#[test]
fn results_are_replaced_only_on_request_and_other_files_never() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.write("out/notes.txt", "mine");
    sandbox.write("out/snapshots/best.h5", "mine");
    sandbox.solve(1, "out", &[]);
    let again = ["run", "case.toml", "--out", "out", "--set", "domain.cells=16"];
    sandbox.run(2, &again).fails(2, &["already holds results", "--overwrite"]);
    assert_eq!(sandbox.summary("out").cells, [32, 32]);

    assert_eq!(
        sandbox
            .solve(1, "out", &[&again[4..], &["--overwrite", "--set", "output.fields=false"]].concat())
            .cells,
        [16, 16]
    );
    assert_eq!(sandbox.list("out"), ["case.toml", "notes.txt", "snapshots", "summary.json"]);
    assert_eq!(sandbox.read("out/snapshots/best.h5"), "mine");

    let beside_the_case = ["run", "case.toml", "--out", ".", "--overwrite", "--set", "domain.cells=16"];
    sandbox.run(1, &beside_the_case).fails(2, &["case.toml was not written by a run"]);
    sandbox.run(1, &beside_the_case[..5]).succeeds();
    assert_eq!(sandbox.read("case.toml"), DROP);
}

#[test]
fn a_folder_that_cannot_be_written_is_refused_before_the_solve() {
    let sandbox = Sandbox::with_case(DROP);
    for (ranks, folder) in [(1, "case.toml"), (3, "case.toml/out")] {
        let outcome = sandbox
            .run(ranks, &["run", "case.toml", "--out", folder])
            .fails(2, &["cannot write", folder, "--out"]);
        assert!(!outcome.stderr.contains("solving"));
    }
}

#[test]
fn a_numerical_failure_never_looks_like_a_result() {
    let sandbox = Sandbox::with_case(&bundled("example3").replace("cells = 128", "cells = 16"));
    for (ranks, method) in [(1, "solver.method=wall_force"), (2, "solver.method=schur_cg")] {
        let arguments =
            ["run", "case.toml", "--out", "out", "--set", method, "--set", "solver.max_iterations=2"];
        sandbox.run(ranks, &arguments).fails(3, &["did not converge", "solver.max_iterations"]);
    }
    sandbox.write("huge.toml", format!("{DROP}body_force = ['1e306*y', 0]"));
    sandbox.run(2, &["run", "huge.toml", "--out", "out"]).fails(3, &["finite", "other units"]);
    assert_eq!(sandbox.list("out"), [""; 0]);
}

/// A limit on the size of files stands in for the disk. Open MPI needs some megabytes of it itself.
#[test]
fn a_full_disk_leaves_the_earlier_results_whole() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.solve(1, "out", &[]);
    let preview = std::fs::metadata(sandbox.path("out/preview.png")).unwrap().len();
    for (ranks, cells, bytes) in [(1, 64, 100_000), (1, 8, preview / 8), (2, 640, 16 << 20)] {
        let cells = format!("domain.cells={cells}");
        let mut command =
            sandbox.command(ranks, &["run", "case.toml", "--out", "out", "--overwrite", "--set", &cells]);
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: the closure makes one system call and allocates nothing.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
                Ok(())
            })
        };
        let refusal = Job::start(command).wait().fails(2, &["cannot write solution.h5", "it needs"]).stderr;
        assert!(!refusal.contains("solving"), "{refusal}");
        assert_eq!(sandbox.list("out"), RESULTS);
        assert_eq!(
            (sandbox.summary("out").cells, sandbox.dataset("out/solution.h5", "p").0),
            (vec![32; 2], vec![32; 2])
        );
    }
}

/// A folder in the way of the preview stands in for a failure that comes only after the solve.
#[test]
fn a_failed_write_leaves_the_earlier_results_whole() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.solve(1, "out", &[]);
    std::fs::create_dir(sandbox.path("out/preview.png.partial")).unwrap();
    let again = ["run", "case.toml", "--out", "out", "--overwrite", "--set", "domain.cells=16"];
    sandbox.run(2, &again).fails(1, &["cannot write out/preview.png"]);
    std::fs::remove_dir(sandbox.path("out/preview.png.partial")).unwrap();
    assert_eq!(sandbox.list("out"), RESULTS);
    assert_eq!(sandbox.dataset("out/solution.h5", "p").0, [32, 32]);
}

#[test]
fn paths_may_hold_spaces_accents_and_colons() {
    let sandbox = Sandbox::with_case(DROP);
    sandbox.write("mes cas/goutte é 1.5.toml", DROP);
    sandbox.run(2, &["run", "mes cas/goutte é 1.5.toml"]).succeeds();
    assert_eq!(sandbox.list("results/goutte é 1.5"), RESULTS);
    // MPI-IO reads what comes before a colon as the kind of file system.
    for ranks in [1, 2] {
        let folder = format!("run 12:30 on {ranks}");
        sandbox.solve(ranks, &folder, &[]);
        assert_eq!(sandbox.list(&folder), RESULTS);
        assert_eq!(sandbox.dataset(&format!("{folder}/solution.h5"), "u").0, [32, 33]);
    }
}

#[test]
fn names_stay_text() {
    let name = r#"<a & "b", é/\ 1>"#;
    let case = DROP.replace(r#""drop""#, &format!("'{name}'")) + "[time]\nend = 0.01\nstep = 0.01";
    let sandbox = Sandbox::with_case(&case);
    assert_eq!(sandbox.solve(1, "out", &[]).interfaces[0].name, name);
    assert_eq!(sandbox.csv("out/series.csv").iter().map(|row| &row["name"]).collect::<Vec<_>>(), [name; 2]);
    assert!(sandbox.read("out/solution.xdmf").contains(r"&#60;a &#38; &#34;b&#34;, &#233;/\ 1&#62;"));
}

#[test]
fn a_case_saved_on_windows_gives_the_same_result() {
    let sandbox = Sandbox::with_case(DROP);
    let clean = sandbox.solve(1, "clean", &[]);
    let typed = format!(
        "\u{feff}# 30 µm{}",
        DROP.replace("32", "32.0").replace("-2", "−2").replace("circle", "Circle")
    );
    let utf16: Vec<u8> = typed.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("case.toml", utf16);
    assert_eq!(sandbox.solve(1, "typed", &[]).interfaces[0].velocity, clean.interfaces[0].velocity);
}

#[test]
fn a_name_in_an_unknown_code_page_is_refused_not_garbled() {
    let (sandbox, cyrillic) = (Sandbox::with_case(""), b"\xea\xe0\xef\xeb\xff");
    let (before, after) = DROP.split_once("drop").unwrap();
    let write = |name: &[u8]| {
        sandbox.write("case.toml", [before.as_bytes(), name, after.as_bytes(), b"# ", cyrillic].concat())
    };
    write(b"cr\xe9\xe9e");
    assert_eq!(sandbox.solve(1, "out", &[]).interfaces[0].name, "créée");
    write(cyrillic);
    sandbox.run(1, &["check", "case.toml"]).fails(2, &["case.toml:8", "save the file as UTF-8"]);
}
