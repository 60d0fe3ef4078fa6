//! The core's imports follow docs/development/architecture.md: down the layers, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the top down. The last four are plain files that all may use.
const LAYERS: &str = "ffi api decide precondition krylov operator proof factor storage run kernel options outcome error reason";

/// A module's path from the crate's root.
type Module = Vec<String>;

/// Each module's imports, as paths from the root with the name that they bind at the end.
struct Imports(BTreeMap<Module, Vec<Module>>);

fn sources(folder: &Path, module: &[String], found: &mut Vec<(Module, PathBuf)>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let inner = [module, &[path.file_stem().unwrap().to_str().unwrap().to_string()]].concat();
        match inner.last().unwrap().as_str() {
            "bin" | "tests" => {}
            "mod" | "lib" => found.push((module.to_vec(), path)),
            _ if path.is_dir() => sources(&path, &inner, found),
            _ => found.push((inner, path)),
        }
    }
}

/// The paths of a use tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<Module> {
    let (mut paths, mut path, mut depths) = (Vec::new(), Module::new(), vec![0]);
    let spaced = tree.replace("::", " ").replace('{', " { ").replace('}', " } ").replace(',', " , ") + " ,";
    for token in spaced.split_whitespace() {
        match token {
            "{" => depths.push(path.len()),
            "," | "}" => {
                if path.len() > *depths.last().unwrap() {
                    paths.push(path.clone());
                }
                if token == "}" {
                    depths.pop();
                }
                path.truncate(*depths.last().unwrap());
            }
            name => path.push(name.to_string()),
        }
    }
    paths
}

impl Imports {
    fn read() -> Self {
        let mut files = Vec::new();
        sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut files);
        let modules: BTreeSet<Module> = files.iter().map(|(module, _)| module.clone()).collect();
        let of_file = |(module, file): &(Module, PathBuf)| {
            let text = std::fs::read_to_string(file).unwrap();
            let text = text.replace("pub(crate) use", "use").replace("pub(super) use", "use");
            let text = text.replace("pub use", "use");
            let trees = text.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
            let rooted = |path: Module| {
                let ups = path.iter().take_while(|&name| name == "super").count();
                match path[0].as_str() {
                    "crate" => Some(path[1..].to_vec()),
                    "super" => Some([&module[..module.len() - ups], &path[ups..]].concat()),
                    "self" => Some([&module[..], &path[1..]].concat()),
                    _ => modules
                        .contains(&[&module[..], &path[..1]].concat())
                        .then(|| [&module[..], &path].concat()),
                }
            };
            (module.clone(), trees.flat_map(expand).filter_map(rooted).collect())
        };
        Self(files.iter().map(of_file).collect())
    }

    /// The module that defines what `path` names, through any re-exports.
    fn home(&self, path: &[String]) -> Module {
        let known = (0..=path.len()).rev().find(|&len| self.0.contains_key(&path[..len])).unwrap();
        let passed_on = self.0[&path[..known]].iter().find(|import| import.last() == path.get(known));
        passed_on.filter(|&import| import != path).map_or(path[..known].to_vec(), |import| self.home(import))
    }

    fn edges(&self) -> BTreeSet<(Module, Module)> {
        let all =
            self.0.iter().flat_map(|(from, paths)| paths.iter().map(|path| (from.clone(), self.home(path))));
        all.filter(|(from, to)| !from.is_empty() && from != to).collect()
    }
}

#[test]
fn each_folder_imports_only_from_those_below_it() {
    let depth =
        |module: &Module| LAYERS.split(' ').position(|layer| layer == module[0]).expect("a known layer");
    let edges = Imports::read().edges();
    assert!(edges.len() > 300, "only {} imports were found", edges.len());
    let upward: Vec<_> = edges.iter().filter(|(from, to)| depth(to) < depth(from)).collect();
    assert!(upward.is_empty(), "{upward:?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut edges = Imports::read().edges();
    loop {
        let importers: BTreeSet<Module> = edges.iter().map(|edge| edge.0.clone()).collect();
        let imported: BTreeSet<Module> = edges.iter().map(|edge| edge.1.clone()).collect();
        let before = edges.len();
        edges.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if edges.len() == before {
            break;
        }
    }
    assert!(edges.is_empty(), "{edges:?}");
}
