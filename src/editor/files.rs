//! Opening and saving, and the questions that keep work from being lost.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bevy::asset::AssetPath;
use bevy::asset::io::AssetSourceId;
use bevy::prelude::*;

use super::BezierEditor;
use super::document::Document;
use super::target::Target;
use super::workspace::{OpenDocument, Workspace};
use crate::{BezierPatchSet, BezierSurface, ImportSettings, Tessellation};

const EXTENSION: &str = ".bezier.ron";
/// A large set opens at a depth that gives about this many grid cells, so that drags stay quick.
const CELLS: usize = 1 << 16;

/// Something that would drop unsaved work.
#[derive(Clone, Debug)]
pub(super) enum Intent {
    New(BezierPatchSet),
    Open(PathBuf, ImportSettings),
    Close(Entity),
}

/// A question that must be answered before editing goes on.
#[derive(Clone, Debug)]
pub(super) enum Dialog {
    Open {
        path: String,
        z_up: bool,
    },
    SaveAs {
        target: Target,
        path: String,
        then: Option<Intent>,
    },
    Overwrite {
        target: Target,
        path: PathBuf,
        then: Option<Intent>,
    },
    Unsaved {
        target: Target,
        then: Intent,
    },
    ChangedOnDisk(Target),
}

/// The file that a document came from.
pub(super) struct FileLink {
    pub path: PathBuf,
    reader: Reader,
    /// The file's time and length when it was last read or written.
    stamp: Option<(SystemTime, u64)>,
}

enum Reader {
    Editor(ImportSettings),
    AssetServer(AssetPath<'static>),
}

impl FileLink {
    fn new(path: PathBuf, reader: Reader) -> Self {
        Self {
            stamp: stamp(&path),
            path,
            reader,
        }
    }

    /// A part has no file of its own: saving it over the whole would lose the rest.
    pub fn of_asset(world: &World, target: &Target) -> Option<Self> {
        let Target::Asset(handle) = target else {
            return None;
        };
        let asset = handle
            .path()
            .filter(|path| path.label().is_none() && *path.source() == AssetSourceId::Default)?;
        let path = world.get_resource::<AssetFolder>()?.0.join(asset.path());
        path.is_file()
            .then(|| Self::new(path, Reader::AssetServer(asset.clone())))
    }
}

/// Where the asset server's default source is on disk.
#[derive(Resource)]
pub(super) struct AssetFolder(pub PathBuf);

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn is_native(path: &Path) -> bool {
    path.to_string_lossy()
        .to_ascii_lowercase()
        .ends_with(EXTENSION)
}

/// The path with `.bezier.ron` in place of any other patch file's extension.
fn native_name(path: &Path) -> PathBuf {
    let known = |extension: &str| {
        path.extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    };
    match ["bpt", "bez", "patch", "map", "ron", "bezier"]
        .into_iter()
        .any(known)
    {
        _ if is_native(path) => path.into(),
        true => path.with_extension(&EXTENSION[1..]),
        false => path.with_added_extension(&EXTENSION[1..]),
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

impl Workspace {
    pub fn first_unsaved(&self) -> Option<Target> {
        let mut unsaved = self
            .documents
            .iter()
            .filter(|(_, open)| open.document.is_unsaved());
        unsaved.next().map(|(target, _)| target.clone())
    }

    /// Does what is asked, or first asks about unsaved work.
    pub fn request(&mut self, world: &mut World, then: Intent) {
        self.finish_move();
        match self.first_unsaved() {
            Some(target) => {
                self.dialog = Some(Dialog::Unsaved { target, then });
                world.resource_mut::<BezierEditor>().enabled = true;
            }
            None => self.proceed(world, then),
        }
    }

    pub fn proceed(&mut self, world: &mut World, intent: Intent) {
        self.dialog = None;
        match intent {
            Intent::New(set) => self.replace_opened(world, set, None),
            Intent::Close(window) => drop(world.try_despawn(window)),
            Intent::Open(path, settings) => {
                let link = FileLink::new(path, Reader::Editor(settings));
                match BezierPatchSet::load(&link.path, &settings) {
                    Ok(set) => self.replace_opened(world, set, Some(link)),
                    Err(cause) => self.fail(format!("Cannot open {cause}")),
                }
            }
        }
    }

    fn fail(&mut self, problem: String) {
        warn!("{problem}");
        self.status = Some(Err(problem));
    }

    fn replace_opened(&mut self, world: &mut World, set: BezierPatchSet, file: Option<FileLink>) {
        self.select(world, None);
        if let Some(old) = self.opened {
            Target::of(world, old).map(|target| self.documents.remove(&target));
            world.try_despawn(old).ok();
        }
        let name = file
            .as_ref()
            .map_or("untitled".into(), |file| file_name(&file.path));
        self.status = Some(Ok(format!("Opened {name}.")));
        let depth = ((CELLS / set.len().max(1)).max(1).ilog(4) as u8).clamp(1, 4);
        let handle = world.add_asset(set.clone());
        let clay = world
            .get_resource_mut::<Assets<StandardMaterial>>()
            .map(|mut materials| {
                materials.add(StandardMaterial {
                    base_color: Color::srgb(0.5, 0.55, 0.63),
                    double_sided: true,
                    cull_mode: None,
                    ..default()
                })
            });
        let entity = world
            .spawn((
                Name::new(name),
                BezierSurface(handle.clone()),
                Tessellation::Depth(depth),
                MeshMaterial3d(clay.unwrap_or_default()),
            ))
            .id();
        let document = Document::new(set);
        self.documents
            .insert(Target::Asset(handle), OpenDocument { document, file });
        self.opened = Some(entity);
        self.select(world, Some(entity));
    }

    /// Saves to the document's own file, or asks for a name if it has none in this format.
    pub fn save(&mut self, world: &mut World, target: Target, then: Option<Intent>) {
        self.finish_move();
        let file = self
            .documents
            .get(&target)
            .and_then(|open| open.file.as_ref());
        match file
            .filter(|file| is_native(&file.path))
            .map(|file| (file.path.clone(), file.stamp))
        {
            Some((path, known)) if stamp(&path).is_some_and(|now| Some(now) != known) => {
                self.dialog = Some(Dialog::Overwrite { target, path, then });
            }
            Some((path, _)) => self.write(world, target, path, then),
            None => self.ask_for_name(target, then),
        }
    }

    pub fn ask_to_open(&mut self) {
        let file = self.current().and_then(|(_, open)| open.file.as_ref());
        let folder = file
            .and_then(|file| file.path.parent())
            .unwrap_or(Path::new(""));
        let (path, z_up) = (folder.join("").display().to_string(), false);
        (self.dialog, self.status) = (Some(Dialog::Open { path, z_up }), None);
    }

    pub fn ask_for_name(&mut self, target: Target, then: Option<Intent>) {
        let file = self
            .documents
            .get(&target)
            .and_then(|open| open.file.as_ref());
        let path = native_name(file.map_or(Path::new("untitled"), |file| &file.path))
            .display()
            .to_string();
        (self.dialog, self.status) = (Some(Dialog::SaveAs { target, path, then }), None);
    }

    pub fn save_as(
        &mut self,
        world: &mut World,
        target: Target,
        path: &Path,
        then: Option<Intent>,
    ) {
        let path = native_name(path);
        match path.exists() {
            true => self.dialog = Some(Dialog::Overwrite { target, path, then }),
            false => self.write(world, target, path, then),
        }
    }

    /// A failure leaves the document unsaved and any dialog open.
    pub fn write(
        &mut self,
        world: &mut World,
        target: Target,
        path: PathBuf,
        then: Option<Intent>,
    ) {
        let Some(open) = self.documents.get_mut(&target) else {
            return;
        };
        if let Err(cause) = open.document.set.save(&path) {
            return self.fail(format!("Not saved: {cause}"));
        }
        open.document.mark_saved();
        (self.dialog, self.status) = (None, Some(Ok(format!("Saved {}.", path.display()))));
        if let Some(entity) = self
            .opened
            .filter(|&entity| Target::of(world, entity) == Some(target.clone()))
        {
            world.entity_mut(entity).insert(Name::new(file_name(&path)));
        }
        open.file = Some(FileLink::new(path, Reader::Editor(default())));
        if let Some(intent) = then {
            self.request(world, intent);
        }
    }

    /// Takes the file's version, as a step that can be undone.
    pub fn reload(&mut self, world: &mut World, target: &Target) {
        self.dialog = None;
        let Some(OpenDocument {
            document,
            file: Some(file),
        }) = self.documents.get_mut(target)
        else {
            return;
        };
        file.stamp = stamp(&file.path);
        match &file.reader {
            Reader::AssetServer(path) => {
                document.mark_saved();
                world.resource::<AssetServer>().reload(path.clone());
            }
            Reader::Editor(settings) => match BezierPatchSet::load(&file.path, settings) {
                Ok(set) => {
                    self.status = Some(Ok(adopt(document, set)));
                    target.write(world, &mut document.set);
                }
                Err(cause) => {
                    document.mark_file_changed();
                    self.fail(format!("Cannot reload {cause}"));
                }
            },
        }
    }

    /// Follows files and assets that others change. Unsaved work is never replaced unasked.
    pub fn watch_for_outside_changes(&mut self, world: &mut World) {
        if self.gesture.is_some() {
            return;
        }
        let mut changed_file = None;
        for (target, OpenDocument { document, file }) in &mut self.documents {
            if let Some(set) = target
                .read(world)
                .filter(|set| !set.is_identical_to(&document.set))
            {
                match target {
                    // A lone patch is its live shape, which the game may move at any time.
                    Target::Patch(_) => {
                        let part = document.set.part_of(0).map(String::from);
                        document.set = set;
                        document.set.set_part(0, part.as_deref()).ok();
                    }
                    Target::Asset(_) if document.is_unsaved() => {
                        target.write(world, &mut document.set)
                    }
                    Target::Asset(_) => self.status = Some(Ok(adopt(document, set))),
                }
            }
            if let Some(file) = file
                .as_mut()
                .filter(|_| self.dialog.is_none() && changed_file.is_none())
                && let Some(now) = stamp(&file.path).filter(|&now| Some(now) != file.stamp)
            {
                file.stamp = Some(now);
                changed_file = Some((target.clone(), document.is_unsaved()));
                if document.is_unsaved() {
                    document.mark_file_changed();
                }
            }
        }
        match changed_file {
            Some((target, true)) => self.dialog = Some(Dialog::ChangedOnDisk(target)),
            Some((target, false)) => self.reload(world, &target),
            None => {}
        }
        self.trim_selection();
    }
}

fn adopt(document: &mut Document, set: BezierPatchSet) -> String {
    if set != document.set {
        let before = std::mem::replace(&mut document.set, set);
        document.record("reload", before, Vec::new());
    }
    document.mark_saved();
    "Took a change from outside the editor. Undo brings back what was here.".into()
}
