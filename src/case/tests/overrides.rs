//! `--set` edits a case as an editor would.

use super::*;

#[test]
fn an_override_means_the_same_as_an_edit_and_survives_in_the_text() {
    let edited = |old: &str, new: &str| DISC.replace(old, new);
    let extended = |more: &str| format!("{DISC}{more}");
    let no_interface = &DISC[..DISC.find("[[").unwrap()];
    let table: [(&[&str], String); 14] = [
        (&["domain.cells=32"], edited("16", "32")),
        (&[" Domain.CELLS = [8, 4]"], edited("16", "[8, 4]")),
        (&["domain.cells=1", "domain.cells=8"], edited("16", "8")),
        (&["domain.lower[1]=−3"], edited("-2]", "-3]")),
        (&["parameters.Ca=1/4"], edited("0.5", "0.25")),
        (&["solver.method=schur_cg"], extended("[solver]\nmethod = 'schur_cg'")),
        (&["output.fields=False"], extended("[output]\nfields = false")),
        (&["interface.drop.viscosity=.5"], extended("viscosity = 0.5")),
        (&["interface.0.name=a=\"b\" #c"], edited("\"drop\"", "'a=\"b\" #c'")),
        (&["interface.0.rigid=free", "interface.0.rigid.torque=1"], extended("rigid = { torque = 1 }")),
        (
            &["boundary.y_upper.velocity=[1, 0]", "time.end=1"],
            extended("[time]\nend = 1\n[boundary]\ny_upper.velocity = [1, 0]"),
        ),
        (
            &["interface.0={ shape = { kind = 'circle', center = [0, 0], radius = 1 } }"],
            edited("name = \"drop\"", ""),
        ),
        (&["interface.0.name=unset"], edited("name = \"drop\"", "")),
        (&["interface.0=unset"], no_interface.to_owned()),
    ];
    for (overrides, text) in table {
        let case = build(DISC, overrides).unwrap();
        let expected = meaning(&build(&text, &[]).unwrap());
        assert_eq!(meaning(&case), expected, "{overrides:?}");
        assert_eq!(meaning(&build(case.text(), &[]).unwrap()), expected, "{}", case.text());
    }
}

#[test]
fn the_text_stays_true_however_the_tables_are_laid_out() {
    let text = "domain.lower = [0, 0]\ndomain.upper = [1, 1]\ndomain.cells = 8\n[fluid]
        [[interface]]\n[interface.shape]\nkind = 'level_set'\nexpression = 'x'
        [[interface]]\nshape.kind = 'level_set'\nshape.expression = 'y'\nrigid = 'free'
        [fluid.exact]\nvelocity = [0, 0]\npressure = 0";
    let shape = "{ kind = 'circle', center = [0, 0], radius = 1 }";
    for set in [
        format!("interface.0={{ shape = {shape} }}"),
        format!("interface.0.shape={shape}"),
        format!("interface.1.shape={shape}"),
        format!("interface=[{{ shape = {shape} }}]"),
        "domain={ lower = [0, 0], upper = [2, 2], cells = 4 }".to_owned(),
        "fluid.exact={ velocity = [1, 0], pressure = 1 }".to_owned(),
        "boundary.x=slip".to_owned(),
    ] {
        let case = build(text, &[&set, "interface.0.rigid=fixed"]).unwrap();
        let reloaded = build(case.text(), &[]).unwrap();
        assert_eq!(meaning(&reloaded), meaning(&case), "{}", case.text());
    }
}

#[test]
fn the_text_keeps_comments_and_layout() {
    let case = build(DISC, &["domain.cells=64"]).unwrap();
    let case = case.with("parameters.Ca=0.2").unwrap();
    assert_eq!(case.text(), DISC.replace("16", "64").replace("0.5", "0.2"));
}

#[test]
fn an_override_can_mend_a_case_and_does_not_shift_its_lines() {
    let broken = format!("{DISC}viscosity = -1");
    build(&broken, &["interface.0.viscosity=1"]).unwrap();
    let case = build(DISC, &["fluid.viscosity=2", "parameters.radius=Ca"]).unwrap();
    assert_refused(case.with("parameters.Ca=-1"), "a.toml:13: interface.0.shape.radius: must");
}

#[test]
fn mistakes_cite_the_override() {
    for (set, pattern) in [
        ("domain.cells", "--set domain.cells: expected KEY=VALUE"),
        ("domain..cells=4", "--set domain..cells: expected KEY=VALUE"),
        ("domain.cells=2", "--set domain.cells: must be a whole number"),
        ("domain.cell=8", "--set domain.cell: unknown key; did you mean `cells`?"),
        ("solvr.method=x", "--set solvr.method: solvr: unknown key…`solver`"),
        ("domain.cells=[8, 2]", "--set domain.cells: domain.cells.1: must be"),
        ("domain.cells.0=8", "--set domain.cells.0: the case has no list"),
        ("domain.lower=[3, 0]", "--set domain.lower: the box runs from 3 to 2"),
        ("parameters.ca=1", "--set parameters.ca: …did you mean `Ca`?"),
        ("parameters.Re=1", "--set parameters.Re: …define it under [parameters]"),
        ("parameters.Ca=radius", "--set parameters.Ca: …Ca -> radius -> Ca"),
        ("interface.1.name=a", "--set interface.1.name: …from interface.0 to interface.0"),
        ("interface.dorp.name=a", "--set interface.dorp.name: …did you mean `drop`?"),
        ("interface.0=1", "--set interface.0: expected a table"),
        ("boundary.velocity=[y,0]", "--set boundary.velocity: …from the shell"),
        ("time.step=unset", "--set time.step: the case has no `time` to unset"),
        ("time.step=1", "--set time.step: time: `end` is missing"),
    ] {
        assert_refused(build(DISC, &[set]), pattern);
    }
}
