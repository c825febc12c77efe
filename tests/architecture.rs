//! The sources keep to `docs/architecture.md`: a folder uses only those below it, and no two files
//! import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The code of each file of `src`, without comments and tests.
fn sources(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut all = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.file_stem().unwrap().to_string_lossy().starts_with("test") {
            continue;
        } else if path.is_dir() {
            all.extend(sources(&path));
        } else {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//"));
            all.insert(path, code.collect::<Vec<_>>().join("\n"));
        }
    }
    all
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The folder of `src` that holds a file, or the file's own name if none does.
fn layer(path: &Path) -> String {
    path.iter().nth(1).unwrap().to_string_lossy().trim_end_matches(".rs").to_owned()
}

#[test]
fn each_folder_uses_only_those_below_it() {
    let manual = std::fs::read_to_string("docs/architecture.md").unwrap();
    let table = manual.split("## ").find(|section| section.starts_with("Folders")).unwrap();
    let order: Vec<&str> = table.lines().filter_map(|row| words(row.strip_prefix("| `")?).next()).collect();
    let depth =
        |name: &str| order.iter().position(|&known| known == name).unwrap_or_else(|| panic!("{name}"));
    for (path, code) in sources(Path::new("src")).iter().filter(|(path, _)| path.iter().count() > 2) {
        for used in code.split("crate::").skip(1).filter_map(|rest| words(rest).next()) {
            assert!(depth(used) >= depth(&layer(path)), "{} uses {used}", path.display());
        }
    }
}

/// Files of different folders are kept apart by the test above. Passing a name on is no use of it.
#[test]
fn no_two_files_import_each_other() {
    let sources = sources(Path::new("src"));
    // Only the files of its own folder can see what a file keeps private.
    let defined = |file: &Path| -> BTreeSet<String> {
        let name = |line: &str| {
            let words: Vec<&str> = words(line).collect();
            let kinds = ["struct", "enum", "trait", "type", "const", "fn"];
            words.windows(2).find(|pair| kinds.contains(&pair[0])).map(|pair| pair[1].to_owned())
        };
        let is_seen =
            |line: &&str| line.starts_with("pub") || (file.ends_with("mod.rs") && !line.starts_with(' '));
        sources[file].lines().filter(is_seen).filter_map(name).collect()
    };
    let imports = |user: &Path, other: &Path| {
        let (code, module) = (&sources[user], other.file_stem().unwrap().to_string_lossy());
        let roots = ["super::".to_owned(), format!("crate::{}::", layer(user)), format!("{module}::")];
        let is_local = |path: &&str| roots.iter().any(|root| path.starts_with(root));
        let paths = code.split("\nuse ").skip(1).filter_map(|rest| rest.split(';').next()).filter(is_local);
        let inline = code.split("super::").skip(1).filter_map(|rest| words(rest).next());
        let names = defined(other);
        paths.flat_map(words).chain(inline).any(|word| word == module || names.contains(word))
    };
    for (first, second) in sources.keys().flat_map(|a| sources.keys().map(move |b| (a, b))) {
        if first < second && layer(first) == layer(second) {
            assert!(!(imports(first, second) && imports(second, first)), "{first:?} and {second:?}");
        }
    }
}
