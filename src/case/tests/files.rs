//! Files as people really save them.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::input::encoding::MAX_BYTES;

fn load(bytes: &[u8]) -> crate::Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ma goutte é.toml");
    std::fs::write(&path, bytes).unwrap();
    Case::load(path)
}

#[test]
fn untidy_files_give_the_same_problem_as_clean_ones() {
    let clean = format!("{DISC}[output]\nfields = false # it's 30 µm\n");
    let marked = format!("\u{feff}{clean}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut files: Vec<Vec<u8>> = vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        utf16(&clean, u16::to_be_bytes),
        [clean.replace('-', "−").as_bytes(), b"# 30 \xb5m \x96 caf\xe9"].concat(),
    ];
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("16", "16.0"),
        ("16", "16."),
        ("16", "\"16\""),
        ("0.5", ".5"),
        ("-2", "'−2'"),
        (" = ", "\u{a0}=\u{a0}"),
        ("\"circle\"", "“CIRCLE”"),
        ("\"drop\"", "‘drop’"),
        ("[domain]\nlower", "[Domain]\nLOWER"),
        ("false", "False"),
        ("false", "\"FALSE\""),
    ];
    files.extend(edits.map(|(old, new)| clean.replace(old, new).into()));
    let expected = meaning(&build(&clean, &[]).unwrap());
    for file in files {
        let case = load(&file).unwrap();
        assert_eq!(meaning(&case), expected, "{}", case.text());
        assert!(case.text().parse::<toml_edit::DocumentMut>().is_ok());
        assert!(case.text().contains("# it's 30 µm"));
    }
}

#[test]
fn names_stay_as_written() {
    for (written, name) in [
        (r#""a – \"True\" <&> .5""#, r#"a – "True" <&> .5"#),
        (r"'“é” # −1\'", r"“é” # −1\"),
        (r#""""a "–" b"""""#, r#"a "–" b""#),
    ] {
        let text = DISC.replace("\"drop\"", written) + "viscosity = .5";
        assert_eq!(build(&text, &[]).unwrap().problem().interfaces.raw[0].name, name);
    }
}

#[test]
fn what_is_not_a_case_file_is_refused() {
    assert_refused(Case::load("no such.toml"), "no such.toml: cannot read");
    assert_refused(Case::load("."), ".: cannot read");
    assert_refused(load(b"\x89HDF\r\n\x1a\n\0\0"), "…é.toml: this is not a text file");
    assert_refused(load(&vec![b'#'; MAX_BYTES + 1]), "…limit of 8 MiB");
    assert_refused(load(b""), "…é.toml: `domain` is missing");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_case_is_refused_or_survives_being_saved(
        edits in prop::collection::vec(
            (any::<Index>(), 0..3usize, select(Vec::from_iter("\"'“’\\#[]{}=,.−é²\n\r 09e".chars()))),
            1..4,
        ),
        key in select(vec!["domain.cells", "domain.upper.1", "interface.0.shape.radius", "time.end"]),
    ) {
        let mut chars: Vec<char> = DISC.chars().collect();
        for (at, removed, inserted) in edits {
            let at = at.index(chars.len() - removed);
            chars.splice(at..at + removed, [inserted]);
        }
        match build(&String::from_iter(chars), &[&format!("{key}=8")]) {
            Ok(case) => prop_assert_eq!(meaning(&build(case.text(), &[]).unwrap()), meaning(&case)),
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Input),
        }
    }
}
