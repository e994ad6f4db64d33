/** Which trusted rows are held out of a fit, to calibrate its scores. */
import { range } from '../../core/matrix.js';
import { randomStream, shuffle, Stream } from '../../core/random.js';

/** With this many, the share of false alarms differs little from one fit to the next. */
const MIN_HELD_OUT_ROWS = 2000;
/** For a low rate, enough rows are held out for this many of them to lie above the cutoff. */
const ROWS_ABOVE_CUTOFF = 20;
/** A long table spares this share, for finer p-values. */
const SPARE_SHARE = 0.1;
/** The held-out scores are saved with the model. */
const MAX_SPARE_ROWS = 100_000;
/** From this many rows, a fit on nine tenths of them is much like the fit on all. */
const MIN_ROWS_FOR_FEW_FOLDS = 1000;
const FOLDS = { few: 10, many: 20 };
/** Where folds cannot be used, a short table gives up this share. */
const SHARE_WITHOUT_FOLDS = 1 / 3;

export interface HeldOutSettings {
  readonly rate: number;
  readonly seed: number;
  /** One label for each row. */
  readonly groups?: readonly string[];
  readonly withoutFolds?: boolean;
}

export interface HeldOutPart {
  readonly fitted: Int32Array;
  readonly heldOut: Int32Array;
}

/** Positions in random order, each group's together, so that evenly spaced picks take a like share of every group. */
function dealingOrder(count: number, groups: readonly string[] | undefined, seed: number): Int32Array {
  const order = shuffle(range(0, count), randomStream(seed, Stream.heldOutRows));
  if (!groups) return order;
  return order.sort((a, b) => Number(groups[a] > groups[b]) - Number(groups[a] < groups[b]));
}

/** One part for a long table, whose fit is then the model. Otherwise folds, in which each row is held out once. */
export function heldOutParts(rows: Int32Array, { rate, seed, groups, withoutFolds }: HeldOutSettings): HeldOutPart[] {
  const n = rows.length;
  const order = dealingOrder(n, groups, seed);
  const partWhere = (isHeldOut: (place: number) => boolean): HeldOutPart => {
    const rowsWhere = (wanted: boolean): Int32Array =>
      order
        .filter((_, place) => isHeldOut(place) === wanted)
        .map((position) => rows[position])
        .sort();
    return { fitted: rowsWhere(false), heldOut: rowsWhere(true) };
  };

  const spare = Math.min(SPARE_SHARE * n, MAX_SPARE_ROWS);
  const wanted = Math.ceil(Math.max(MIN_HELD_OUT_ROWS, ROWS_ABOVE_CUTOFF / rate, spare));
  const holdingOut = (count: number): HeldOutPart[] => [partWhere((place) => (place * count) % n < count)];
  if (wanted <= n / 2) return holdingOut(wanted);
  if (withoutFolds) return holdingOut(Math.round(SHARE_WITHOUT_FOLDS * n));
  const folds = Math.min(n, n >= MIN_ROWS_FOR_FEW_FOLDS ? FOLDS.few : FOLDS.many);
  return Array.from({ length: folds }, (_, fold) => partWhere((place) => place % folds === fold));
}
