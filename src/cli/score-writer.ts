/** Writes scores as they come, a block at a time, in any of the formats. Rows count from 1. */
import type { Reason, Scores } from '../api/types.js';
import { joined, type Table } from '../core/matrix.js';
import { averagePrecision, flagMetrics, rocAuc } from '../core/metrics.js';
import { plural } from '../core/text.js';
import { type Findings, renumbered } from '../detectors/detector.js';
import { alignedTable, csvCell, jsonText, shortNumber } from '../io/write-text.js';
import type { Output } from './output.js';
import { tell, warnAll } from './terminal.js';

/** The table lists this many flagged rows, those with the highest scores. */
const SHOWN = 40;
const ROWS_PER_WRITE = 1 << 12;

interface Flagged {
  readonly row: number;
  readonly id?: string;
  readonly score: number;
  readonly reasons?: readonly Reason[];
}

type Metrics = Record<'rocAuc' | 'averagePrecision' | 'f1', number>;

const figure = (value: number): string => (Number.isNaN(value) ? 'undefined' : value.toFixed(3));
const inWords = (reasons: readonly Reason[] = []): string =>
  reasons
    .map(({ column, direction, size }) => `${column} ${direction} ${size.toPrecision(size < 100 ? 2 : 3)} SD`)
    .join(', ');

function cellTable(cells: Findings['cells'] = []): string {
  const largest = cells.toSorted((a, b) => Math.abs(b.residual) - Math.abs(a.residual)).slice(0, SHOWN);
  const rows = largest.sort((a, b) => a.row - b.row).map(({ row, column, residual }) => [row + 1, column, residual]);
  return cells.length === 0
    ? ''
    : `\n${plural(cells.length, 'flagged cell')}${cells.length > SHOWN ? `; the ${SHOWN} largest` : ''}\n${alignedTable(['row', 'column', 'residual'], rows)}`;
}

export class ScoreWriter {
  private readonly output: Output;
  private rows: number = 0;
  private count: number = 0;
  private explained: boolean = false;
  /** All flagged rows for JSON, the highest for a table, none for CSV. */
  private flagged: Flagged[] = [];
  /** Held only where labels or JSON need them at the end. */
  private readonly held: { scores: Float64Array[]; labels: Uint8Array[]; pValues: Float64Array[] } = {
    scores: [],
    labels: [],
    pValues: [],
  };

  constructor(output: Output) {
    this.output = output;
  }

  /** `reasons` has a list for each flagged row. */
  async add(result: Scores, { ids, labels }: Table, reasons?: readonly Reason[][]): Promise<void> {
    const { scores, outliers, pValues, cutoff } = result;
    const { format } = this.output;
    this.explained = reasons !== undefined;
    if (labels) this.held.scores.push(scores);
    if (labels) this.held.labels.push(labels);
    if (pValues && format === 'json') this.held.pValues.push(pValues);
    if (format !== 'csv')
      outliers.forEach((i, k) =>
        this.flagged.push({ row: this.rows + i + 1, id: ids?.[i], score: scores[i], reasons: reasons?.[k] }),
      );
    if (format === 'table') this.flagged = this.flagged.sort((a, b) => b.score - a.score).slice(0, SHOWN);

    const header = ['row', ids && 'id', 'score', 'outlier', pValues && 'pValue', reasons && 'explanation']
      .filter(Boolean)
      .join();
    for (let start = 0, next = 0; format !== 'table' && start < scores.length; start += ROWS_PER_WRITE) {
      const end = Math.min(scores.length, start + ROWS_PER_WRITE);
      const first = this.rows + start === 0;
      // JSON.stringify formats numbers faster than String does, and fills no cache.
      const numbers = JSON.stringify(Array.from(scores.subarray(start, end))).slice(1, -1);
      let text = format === 'json' ? (first ? '{"scores":[' : ',') + numbers : first ? `${header}\n` : '';
      for (const [k, number] of format === 'csv' ? numbers.split(',').entries() : []) {
        const i = start + k;
        text += `${this.rows + i + 1},${ids ? `${csvCell(ids[i])},` : ''}${number === 'null' ? ',' : number + (scores[i] > cutoff ? ',1' : ',0')}`;
        text += `${pValues ? `,${csvCell(pValues[i])}` : ''}${reasons ? `,${scores[i] > cutoff ? csvCell(inWords(reasons[next++])) : ''}` : ''}\n`;
      }
      await this.output.write(text);
    }
    this.rows += scores.length;
    this.count += outliers.length;
  }

  async finish(result: Scores & Findings): Promise<void> {
    const { method, backend, backendReason, columns, cutoff, warnings, cells } = result;
    warnAll(warnings);
    const metrics = this.metrics(cutoff);
    const measured =
      metrics &&
      `ROC AUC ${figure(metrics.rocAuc)}, average precision ${figure(metrics.averagePrecision)}, F1 ${figure(metrics.f1)}`;
    const { flagged, held } = this;
    if (this.output.format === 'json') {
      const rest = {
        ...{ method, backend, backendReason, columns, cutoff, metrics, warnings },
        outliers: flagged.map(({ row }) => row),
        outlierIds: flagged[0]?.id === undefined ? undefined : flagged.map(({ id }) => id),
        ...renumbered(result, (row) => row + 1),
        pValues: held.pValues.length > 0 ? joined(Float64Array, held.pValues) : undefined,
        explanations: this.explained ? flagged.map(({ row, reasons }) => ({ row, columns: reasons })) : undefined,
      };
      await this.output.write(`],${jsonText(rest).slice(1)}\n`);
    } else if (this.output.format === 'table') {
      const size = `${plural(this.rows, 'row')} of ${plural(columns.length, 'column')}`;
      const summary = `${plural(this.count, 'outlier')} in ${size} (${method} on ${backend}, cutoff ${shortNumber(cutoff)})\n`;
      await this.output.write(summary + (measured ? `${measured}\n` : '') + this.table() + cellTable(cells));
    } else if (measured) tell('note', measured);
    this.output.finish();
  }

  private table(): string {
    if (this.count === 0) return '';
    const used = [true, this.flagged[0].id !== undefined, true, this.explained];
    const only = <Cell>(cells: Cell[]): Cell[] => cells.filter((_, j) => used[j]);
    const rows = this.flagged
      .sort((a, b) => a.row - b.row)
      .map(({ row, id = '', score, reasons }) => only([row, id.slice(0, 60), score, inWords(reasons)]));
    const more = this.count > SHOWN ? `These are the ${SHOWN} highest. --format csv lists every row.\n` : '';
    return `\n${alignedTable(only(['row', 'id', 'score', 'columns that depart most']), rows)}${more}`;
  }

  private metrics(cutoff: number): Metrics | undefined {
    if (this.held.labels.length === 0) return undefined;
    const [scores, labels] = [joined(Float64Array, this.held.scores), joined(Uint8Array, this.held.labels)];
    return {
      rocAuc: rocAuc(scores, labels),
      averagePrecision: averagePrecision(scores, labels),
      f1: flagMetrics(scores, labels, cutoff).f1,
    };
  }
}
