/** Prepares a table for a detector: it profiles the columns, and encodes them for a method that reads the profile. */
import type { Scaling } from '../../core/scaling.js';
import { appendColumns, type Matrix, range } from '../../core/matrix.js';
import { listSome } from '../../core/text.js';
import type { Sample } from '../../estimators/common/sample.js';
import type { Support, RowMetadata } from '../../core/row-metadata.js';
import { findLevels, levelCodes } from '../../profile/categories.js';
import { summariseColumns } from '../../profile/numbers.js';
import { noiseLimit } from '../../profile/rounding.js';
import type { ColumnProfile, ColumnUse, Factor, NumberSummary } from '../../profile/types.js';
import { columnsToSetAside, columnWarnings, ignoringMissing, judgeColumns, leftOutCategories } from './columns.js';
import { asFarCells, infiniteColumns } from './infinite.js';
import type { Input } from './input.js';
import { observedCells } from './missing.js';
import type { Encoding } from '../model/data.js';
import { completeTraining, type Training } from './training.js';
import type { MissingPolicy } from '../types.js';

export interface TableTraining extends Training {
  readonly profile: ColumnProfile[];
  /** Only for a method that reads the profile. */
  readonly encoding?: Encoding;
}

export interface TableSettings {
  readonly missing?: MissingPolicy;
  readonly metadata: RowMetadata;
  readonly supports?: readonly Support[];
  readonly readsProfile: boolean;
}

interface Coded {
  readonly name: string;
  readonly levels: string[];
  readonly codes: Float64Array;
}

/** The categories that have few enough levels among the rows that were kept. */
function codedCategories({ input, keptRows }: Training): Coded[] {
  return (input.categories ?? []).flatMap(({ name, values: all }) => {
    const values = keptRows ? Array.from(keptRows, (row) => all[row]) : all;
    const levels = findLevels(values);
    return levels ? [{ name, levels, codes: levelCodes(values, levels) }] : [];
  });
}

const isTrueOrFalse = (levels: readonly string[]): boolean => levels.every((level) => /^(?:true|false)$/.test(level));

function categoryFactor({ levels, codes }: Coded): Factor {
  const counts = levels.map(() => 0);
  for (const code of codes) if (code >= 0) counts[code]++;
  return { counts, source: isTrueOrFalse(levels) ? 'boolean' : 'text' };
}

function flagFactor({ matrix, observed }: Sample, column: number, { center, scale }: NumberSummary): Factor {
  const counts = [0, 0];
  for (let cell = column; cell < matrix.data.length; cell += matrix.columns) {
    if (observed?.data[cell] !== 0) counts[matrix.data[cell] > center + scale / 2 ? 1 : 0]++;
  }
  return { counts, source: 'number' };
}

/** The sample with the categories' codes after its columns, and with its variables sorted by their use. */
function encode(sample: Sample, summaries: Map<number, NumberSummary>, coded: Coded[], constants: number[]): Sample {
  const all = [...summaries];
  // A table of flags alone has nothing else to fit a covariance on.
  const hasMeasurement = all.some(([, { kind }]) => kind !== 'flag');
  const flags = all.filter(([, { kind }]) => hasMeasurement && kind === 'flag');
  const measured = all.filter(([, { kind }]) => !hasMeasurement || kind !== 'flag');
  const { matrix, observed } = sample;
  const scaled = [
    ...[...measured, ...flags].map(([column, { center, scale }]) => ({ column, center, scale })),
    ...coded.map((_, k) => ({ column: matrix.columns + k, center: 0, scale: 1 })),
    ...constants.map((column) => ({ column, center: matrix.data[column], scale: noiseLimit(matrix.data[column]) })),
  ];
  const scaling: Scaling = {
    columns: Int32Array.from(scaled, ({ column }) => column),
    center: Float64Array.from(scaled, ({ center }) => center),
    scale: Float64Array.from(scaled, ({ scale }) => scale),
  };
  const factors = [
    ...flags.map(([column, summary]) => flagFactor(sample, column, summary)),
    ...coded.map(categoryFactor),
  ];
  const ones = coded.map(() => new Float64Array(matrix.rows).fill(1));
  return {
    ...sample,
    matrix: appendColumns(
      matrix,
      coded.map(({ codes }) => codes),
    ),
    observed: observed && appendColumns(observed, ones),
    columns: scaling.columns,
    variables: { scaling, measured: measured.map(([, summary]) => summary), factors, watched: constants.length },
  };
}

function sentinelWarnings(summaries: Map<number, NumberSummary>, names: readonly string[]): string[] {
  const columnsByValue = new Map<number, string[]>();
  for (const [column, { sentinel }] of summaries) {
    if (sentinel === undefined) continue;
    if (!columnsByValue.has(sentinel)) columnsByValue.set(sentinel, []);
    columnsByValue.get(sentinel)?.push(names[column]);
  }
  return [...columnsByValue].map(
    ([value, columns]) =>
      `The value ${value} in ${listSome(columns)} looks like a code for a missing cell, but was read as a number. If it is one, pass --na ${value}.`,
  );
}

/** Whether a column has a value in at least one row. An empty one has no constant to watch. */
function hasValue(observed: Matrix | undefined, column: number): boolean {
  return !observed || range(0, observed.rows).some((row) => observed.data[row * observed.columns + column] > 0);
}

export function prepareTable(
  given: Input,
  { missing, metadata, supports, readsProfile }: TableSettings,
): TableTraining {
  const judged = judgeColumns(given);
  const setAside = columnsToSetAside(given, judged);
  const marksInfinite = readsProfile && missing === 'median';
  const unplaced = marksInfinite ? infiniteColumns(given) : undefined;
  const input = ignoringMissing(
    unplaced ? { ...given, ...asFarCells(given, unplaced.common) } : given,
    setAside.keys(),
  );
  const training = completeTraining(input, missing, metadata, supports, new Set(setAside.keys()));
  const { names, keptRows } = training;
  const observed = keptRows || training.sample.matrix.data === input.data ? undefined : observedCells(input);

  const varying = training.sample.columns;
  const summaries = new Map(
    summariseColumns({ matrix: training.sample.matrix, observed }, varying).map((summary, j) => [varying[j], summary]),
  );
  const encodes = readsProfile && varying.length > 0;
  const coded = codedCategories(training);
  const isConstant = (column: number): boolean => !summaries.has(column) && !setAside.has(column);
  const constants = [...range(0, names.length)].filter((column) => isConstant(column) && hasValue(observed, column));
  const sample = encodes ? encode({ ...training.sample, observed }, summaries, coded, constants) : training.sample;

  const unused = (name: string): ColumnUse => (name === given.idColumn ? 'row id' : 'set aside');
  const watched = new Set(encodes ? constants : []);
  const usesFlags = sample.variables?.factors.some(({ source }) => source === 'number');
  function numericProfile(name: string, column: number): ColumnProfile {
    const summary = summaries.get(column);
    if (!summary)
      return { name, kind: setAside.get(column) ?? 'constant', use: watched.has(column) ? 'watched' : unused(name) };
    if (usesFlags && summary.kind === 'flag') return { name, kind: 'flag', use: 'predictor' };
    return { name, kind: summary.kind, use: encodes && summary.bend ? 'transformed' : 'as it is' };
  }
  function categoryProfile(name: string): ColumnProfile {
    const levels = coded.find((category) => category.name === name)?.levels;
    if (!levels) return { name, kind: name === given.idColumn ? 'identifier' : 'text', use: unused(name) };
    return { name, kind: isTrueOrFalse(levels) ? 'flag' : 'category', use: encodes ? 'predictor' : unused(name) };
  }
  const ofCategories = (given.categories ?? []).map(({ name }) => categoryProfile(name));
  const leftOut = (isText: boolean): string[] =>
    ofCategories.filter(({ kind, use }) => use === 'set aside' && (kind === 'text') === isText).map(({ name }) => name);

  return {
    ...training,
    sample,
    profile: [
      ...names.map(numericProfile),
      ...ofCategories,
      ...(given.otherColumns ?? []).map(({ name, kind }) => ({ name, kind, use: unused(name) })),
    ],
    ...(encodes && {
      encoding: {
        categories: coded.map(({ name, levels }) => ({ name, levels })),
        watched: constants.length,
        oftenInfinite: Int32Array.from(unplaced?.common ?? []),
      },
    }),
    warnings: [
      ...training.warnings,
      ...columnWarnings(given, judged, setAside),
      ...leftOutCategories(leftOut(true), 'A category needs a few values that repeat.'),
      ...leftOutCategories(leftOut(false), 'Only the default method uses categories.'),
      ...sentinelWarnings(summaries, names),
      ...(unplaced?.warnings ?? []),
    ],
  };
}
