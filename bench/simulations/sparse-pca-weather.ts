/** The analysis of the Hohe Warte weather by Puchhammer, Wilms and Filzmoser (2024), at their smoothing. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { readTable, sparsePca } from '../../src/index.js';
import { ODDS_FOLDER } from '../harness/data.js';
import type { Case, Row } from '../harness/row.js';

const WEATHER_FILE = resolve(ODDS_FOLDER, '../spatial/weatherHoheWarte.csv');
/** The paper's λ. */
const SMOOTHING = 0.45;
/** Combinations of starts. The default for 64 groups takes minutes. */
const STARTS = 6;

export const sparsePcaWeatherCase: Case = {
  name: 'sparse-pca-weather',
  title: 'sparse components of 64 years of weather',
  async run(): Promise<Row> {
    if (!existsSync(WEATHER_FILE)) {
      return { sides: { data: { missing: 'no data folder; set FAROUT_DATA' } }, checks: [], notes: [] };
    }
    const table = await readTable(WEATHER_FILE, { columns: ['2-14'], group: 'year' });
    const options = { links: 'band', smoothing: SMOOTHING, starts: STARTS, missing: 'drop', threads: 1 } as const;
    const { sparsity, shared, shares, groups, columns } = await sparsePca(table, options);
    const gamma = 1 - shared;
    const sizes = groups[0].loadings[0].map(Math.abs);
    const leading = columns[sizes.indexOf(Math.max(...sizes))];
    const checks = [
      { figure: `η ${sparsity}`, target: '1 ± 0.25', met: Math.abs(sparsity - 1) <= 0.25 },
      { figure: `γ ${gamma.toFixed(1)}`, target: '0.45 ± 0.2', met: Math.abs(gamma - 0.45) <= 0.2 },
      { figure: `${shares.length} components hold 80%`, target: '3', met: shares.length === 3 },
      { figure: `the first is mainly ${leading}`, target: 'precipitation', met: leading === 'precipitation' },
    ];
    return { sides: {}, checks, notes: [] };
  },
};
