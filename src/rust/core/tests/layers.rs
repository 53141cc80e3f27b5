//! Modules stand on each other, without circles.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

type Imports = BTreeMap<String, BTreeSet<String>>;

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// Of a file or a whole folder, without comments and tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return entries(path).map(|entry| code(&entry)).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|&line| line != "#[cfg(test)]");
    lines.flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect()
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap()
}

/// The names right after each `prefix`: `a` of `prefix::a::b`, and `a` and `c` of `prefix::{a::{b}, c}`.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        names.push(first_word(rest));
        let mut depth = 0;
        for (at, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            if depth <= 0 {
                break;
            }
            if depth == 1 && matches!(letter, '{' | ',') {
                names.push(first_word(&rest[at + 1..]));
            }
        }
    }
    names
}

/// What each module of a `folder` takes from the others, whose paths start with one of the `prefixes`. A name that
/// the `root` file exports counts as the module that it comes from.
fn imports(folder: &str, root: &str, prefixes: &[&str]) -> Imports {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let modules: BTreeMap<String, String> =
        entries(&folder).filter(|path| !path.ends_with(root)).map(|path| (name(&path), code(&path))).collect();
    let root = code(&folder.join(root));
    let home = |name: &str| {
        let exports = |module: &&String| names_after(&root, &format!("use {module}::")).contains(&name);
        modules.keys().find(|module| *module == name).or_else(|| modules.keys().find(exports)).cloned()
    };
    let used = |(module, code): (&String, &String)| {
        let names = prefixes.iter().flat_map(|prefix| names_after(code, prefix)).filter(|name| !name.is_empty());
        (module.clone(), names.filter_map(home).filter(|other| other != module).collect())
    };
    modules.iter().map(used).collect()
}

/// What is left once every module that lies on no circle, or between none, is taken away.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        imports.retain(|module, used| {
            used.retain(|other| before.contains_key(other));
            !used.is_empty() && before.values().any(|used| used.contains(module))
        });
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn the_top_modules_form_no_circle() {
    assert_eq!(circles(imports("src", "lib.rs", &["crate::"])), Imports::new());
}

#[test]
fn the_files_of_the_blend_form_no_circle() {
    assert_eq!(circles(imports("src/rules/blend", "mod.rs", &["super::", "blend::"])), Imports::new());
}

#[test]
fn an_import_that_closes_a_circle_is_found() {
    let mut imports = imports("src", "lib.rs", &["crate::"]);
    assert!(imports["runtime"].contains("error"), "an exported name counts as its module");
    imports.get_mut("rules").unwrap().insert("single".into());
    assert!(circles(imports).keys().eq(["rules", "single"]));
}
