// The further changes that a change needs, so that the rest of the scene still means what it did.

import { fetchFrame } from "../frames.js";
import { state } from "../state.js";
import { distance, mean, subtract } from "../vector.js";
import {
  allEdits,
  freeName,
  kindOf,
  lastStep,
  lastsToEnd,
  movedSelection,
  selectionShapeOf,
  selectionStep,
  unmutedEdits,
} from "./edits.js";
import { traitsOf } from "./kinds.js";
import { fetchSelection, followed, sourceOf } from "./selection.js";
import { isAbout } from "./shape.js";
import { spoutOf } from "./streams.js";
import { apply, savedTables, setting, written } from "./tables.js";
import { regionOf, vessels } from "./vessels.js";
import { bakedIndex, isLoop, keyframeSpan } from "./windows.js";

/** Two edits are of the same liquid if they have this share of each one's particles in common. */
const SHARED = 0.3;
/** So they are if the later has this share of its particles from the earlier, however few that is. */
const NEARLY_ALL = 0.9;

/** A change in the making: the tables before and after it, and what each edit and window was before. */
class Revision {
  /** @param {Change[]} changes */
  constructor(changes) {
    this.before = savedTables();
    this.after = savedTables();
    const [olds, news] = [this.before, this.after].map((root) => allEdits(root));
    this.edits = new Map(news.map(({ edit }, index) => [edit, olds[index]]));
    this.windows = new Map(this.after.window.map((window, index) => [window, this.before.window[index]]));
    /** @type {Change[]} */
    this.changes = [];
    this.add(changes);
  }

  /** @param {Change[]} changes */
  add(changes) {
    changes.forEach((change) => apply(this.after, change));
    this.changes.push(...changes);
  }
}

/** @type {(changes: Change[]) => Promise<Change[]>} */
export async function withFollowUps(changes) {
  const revision = new Revision(changes);
  followRenaming(revision);
  followObjects(revision);
  await followLiquid(revision);
  await linkSharedLiquid(revision);
  fitTimes(revision);
  return revision.changes;
}

/** @param {Revision} revision */
function followRenaming(revision) {
  for (const { edit } of allEdits(revision.after)) {
    const was = revision.edits.get(edit)?.edit.name;
    if (was === undefined || was === edit.name) continue;
    const takers = allEdits(revision.after).filter((other) => other.edit.from_edit === was);
    revision.add(takers.flatMap(({ path }) => setting(path, { from_edit: edit.name })));
  }
}

/** Regions go with their vessels, and selections with their emitters. @param {Revision} revision */
function followObjects(revision) {
  const { before, after } = revision;
  /** @type {(kind: ObjectKind, index: number) => boolean} */
  const hasChanged = (kind, index) =>
    before[kind].length === after[kind].length &&
    JSON.stringify(before[kind][index]) !== JSON.stringify(after[kind][index]);
  for (const { edit, path } of allEdits(after)) {
    for (const old of vessels(before).filter(({ index }) => hasChanged("obstacle", index))) {
      const now = vessels(after).find(({ index }) => index === old.index);
      if (now && isAbout(edit.region, regionOf(old, edit.kind)))
        revision.add(setting(path, { region: regionOf(now, edit.kind) }));
    }
    before.emitter.forEach((old, index) => {
      if (!hasChanged("emitter", index) || !isAbout(edit.select, spoutOf(old).select)) return;
      const { select, at, step } = spoutOf(after.emitter[index]);
      const later = step - spoutOf(old).step;
      const points = edit.points?.map((point, index) => ({
        step: Math.max(point.step + later, index),
        at: index ? point.at : written(at),
      }));
      const timing = traitsOf(edit).picksEarlier
        ? { select_step: step, step: Math.max(lastStep(edit) + later, step + 1), since: null }
        : {};
      revision.add(setting(path, { select, ...(points ? { points } : timing) }));
    });
  }
}

/**
 * An edit keeps its liquid and its target when it is moved to another step, or when the edit that
 * brought that liquid to it is removed, muted or put later.
 * @param {Revision} revision
 */
async function followLiquid(revision) {
  const { before, after } = revision;
  for (const listed of unmutedEdits(after)) {
    const { edit, path } = listed;
    const was = revision.edits.get(edit);
    const isCutOff = edit.from_edit !== undefined && !sourceOf(edit, after);
    if (isCutOff) revision.add(setting(path, { from_edit: was && standInFor(was, edit, revision) }));
    const step = selectionStep(edit);
    const isRetimed = was && step !== selectionStep(was.edit) && !isLoop(after.window[listed.window]);
    const isRedrawn = JSON.stringify(was?.edit.select) !== JSON.stringify(edit.select);
    if (!was || !edit.select || isRedrawn || !(isCutOff || isRetimed) || edit.from_edit) continue;

    const own = state.status.result?.windows[bakedIndex(was.window)]?.source;
    const [selection, frame] = await Promise.all([
      fetchSelection(was, before),
      (!isCutOff && own && (await fetchFrame(own, step))) || fetchFrame(state.status.baseline, step),
    ]);
    const places = selection && frame ? followed(selection.ids, frame).positions : [];
    if (places.length === 0) continue;
    // The middle of liquid that has split may be dry, so the particle nearest to it is taken.
    const center = mean(places);
    const nearest = places.reduce((best, at) => (distance(at, center) < distance(best, center) ? at : best));
    revision.add(movedSelection(listed, subtract(nearest, selectionShapeOf(edit).center)));
  }
}

/** The name of another earlier edit of the same liquid, for an edit whose own source has gone. @type {(was: ListedEdit, edit: Edit, revision: Revision) => string | undefined} */
function standInFor(was, edit, { before, after }) {
  /** @type {(listed: ListedEdit) => ListedEdit} */
  const firstOf = (listed) => {
    const source = sourceOf(listed.edit, before);
    return source ? firstOf(source) : listed;
  };
  const family = unmutedEdits(before).filter((other) => firstOf(other).edit === firstOf(was).edit);
  return family.map((other) => other.edit.name).find((from_edit) => sourceOf({ ...edit, from_edit }, after));
}

/** An edit of liquid that an earlier one moves names that one, so that it finds the liquid wherever it is sent. @param {Revision} revision */
async function linkSharedLiquid(revision) {
  const { before, after } = revision;
  const movers = unmutedEdits(after).filter(
    ({ edit, window }) => edit.select && !isLoop(after.window[window]),
  );
  /** @type {(listed: ListedEdit) => boolean} */
  const isNewInTime = ({ edit }) => {
    const was = revision.edits.get(edit)?.edit;
    return !was || Boolean(was.mute) || selectionStep(was) !== selectionStep(edit);
  };
  if (movers.length < 2 || !movers.some(isNewInTime)) return;
  const selections = await Promise.all(
    movers.map((listed) => {
      const was = revision.edits.get(listed.edit);
      return was ? fetchSelection(was, before) : fetchSelection(listed, after);
    }),
  );
  const ids = new Map(movers.map((listed, index) => [listed, new Set(selections[index]?.ids)]));
  for (const later of movers.filter(({ edit }) => edit.from_edit === undefined)) {
    const own = [...(ids.get(later) ?? [])];
    const earlier = movers.find((other) => {
      const theirs = ids.get(other) ?? new Set();
      const shared = own.filter((id) => theirs.has(id)).length;
      return (
        (isNewInTime(later) || isNewInTime(other)) &&
        lastStep(other.edit) < selectionStep(later.edit) &&
        shared > Math.min(SHARED * Math.max(own.length, theirs.size), NEARLY_ALL * own.length)
      );
    });
    if (!earlier) continue;
    const isUnique = allEdits(after).filter(({ edit }) => edit.name === earlier.edit.name).length === 1;
    const name = (isUnique && earlier.edit.name) || freeName(kindOf(earlier.edit), after);
    revision.add([...setting(earlier.path, { name }), ...setting(later.path, { from_edit: name })]);
  }
}

/** A window of a set length keeps its lead over its keyframes, a glass stays full to the end of the run, and that grows to hold every keyframe. @param {Revision} revision */
function fitTimes(revision) {
  const { before, after } = revision;
  after.window.forEach((window, index) => {
    const was = revision.windows.get(window);
    if (!was || typeof window.steps !== "number" || window.steps !== was.steps) return;
    const [old, now] = [was, window].map(keyframeSpan);
    const longer = now.last - now.first - (old.last - old.first);
    if (longer !== 0) revision.add(setting(["window", index], { steps: window.steps + longer }));
  });
  const { steps } = after.simulation;
  for (const { edit, path } of steps === before.simulation.steps ? [] : allEdits(after)) {
    if (lastsToEnd(edit, before)) revision.add(setting(path, { step: steps }));
  }
  const end = Math.max(...after.window.map((window) => keyframeSpan(window).last + (window.settle ?? 0)));
  if (end > after.simulation.steps && after.simulation.steps >= before.simulation.steps) {
    revision.add(setting(["simulation"], { steps: end }));
  }
}
