"""Runs the exports when the .blend is saved, and tells the artist what they left out."""

import bpy
from bpy.app.handlers import persistent

from . import exports, members, paths
from .exports import Export
from .surface import PartNames
from .writer import SUFFIX, Outcome, write

# The heading of the panel and of pop-ups.
TITLE = "Bézier Patches for Bevy"

# The warnings of the last save, by export id.
_warnings: dict[str, list[str]] = {}


def status(export: Export) -> list[str]:
    """What is amiss with an export, in lines for the panel."""
    if obstacle := exports.obstacle(export):
        return [f"Paused: {obstacle}"]
    return _warnings.get(export.export_id, [])


@persistent
def after_load(*_arguments: object) -> None:
    _warnings.clear()
    exports.start_session()
    exports.refresh()


@persistent
def before_save(blend: str, *_arguments: object) -> None:
    exports.before_save(blend)


@persistent
def after_failed_save(blend: str, *_arguments: object) -> None:
    exports.after_save(blend)


@persistent
def after_save(blend: str, *_arguments: object) -> None:
    exports.after_save(blend)
    # Blender gives no path when it saves the startup file.
    if not blend:
        return
    is_copy = not paths.is_same_blend(blend, bpy.data.filepath)
    news = []
    for export in exports.of_blend():
        if not export.is_on:
            continue
        if is_copy:
            news.append(f'Left "{export.filepath}" alone: {blend} is a copy')
            print(news[-1])
            continue
        outcome = _run(export)
        lines = [outcome.summary, *outcome.warnings]
        if outcome.warnings or not outcome.is_written:
            print(*lines, sep="\n")
        # A mesh that stays in the scene is not worth a pop-up on every save.
        known = _warnings.get(export.export_id, [])
        if not outcome.is_written or {*outcome.warnings} - {*known}:
            news += lines
        if not exports.obstacle(export):
            _warnings[export.export_id] = outcome.warnings if outcome.is_written else lines
    if news:
        _pop_up(news)


def _run(export: Export) -> Outcome:
    # The name comes from the .blend, which must not be able to overwrite just any file.
    if not export.filepath.lower().endswith(".ron"):
        return Outcome(False, f'Nothing was exported: "{export.filepath}" must end in {SUFFIX}', [])
    path = exports.target(export)
    obstacle = exports.obstacle(export)
    if obstacle or not path:
        choices = "give it another file, remove it, or take this file with Export Again"
        remedy = f'In the Scene tab of "{export.id_data.name}", {choices}'
        return Outcome(False, f'Left "{export.filepath}" alone: {obstacle}', [remedy])
    outcome = write(path, members.scope(export), PartNames(export.part_names), export.export_id)
    return outcome._replace(warnings=outcome.warnings + members.missed_in_view(export))


def _pop_up(lines: list[str]) -> None:
    """A handler has no operator to report through."""

    def draw(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
        for line in lines:
            menu.layout.label(text=line)

    if bpy.context.window and not bpy.app.background:
        bpy.context.window_manager.popup_menu(draw, title=TITLE, icon="ERROR")


# Each of Blender's lists of handlers, with ours.
HANDLERS = [
    (bpy.app.handlers.load_post, after_load),
    (bpy.app.handlers.save_pre, before_save),
    (bpy.app.handlers.save_post, after_save),
    (bpy.app.handlers.save_post_fail, after_failed_save),
]


def register() -> None:
    for handlers, handler in HANDLERS:
        handlers.append(handler)
    exports.start_session()
    # While Blender enables an add-on, it hides the data from it.
    if hasattr(bpy.data, "scenes"):
        exports.refresh()
    else:
        bpy.app.timers.register(exports.refresh)


def unregister() -> None:
    if bpy.app.timers.is_registered(exports.refresh):
        bpy.app.timers.unregister(exports.refresh)
    for handlers, handler in HANDLERS:
        handlers.remove(handler)
