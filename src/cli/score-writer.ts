/** Writes scores as they come, a block at a time, in any of the formats. Rows count from 1. */
import type { Scores } from '../api/types.js';
import type { Table } from '../core/matrix.js';
import { averagePrecision, flagMetrics, rocAuc } from '../core/metrics.js';
import { plural } from '../core/text.js';
import { alignedTable, csvCell, jsonText, shortNumber } from '../io/write-text.js';
import type { Output } from './output.js';
import { tell, warnAll } from './terminal.js';

/** The table lists this many flagged rows, those with the highest scores. */
const SHOWN = 40;
const ROWS_PER_WRITE = 1 << 14;

interface Flagged {
  readonly row: number;
  readonly id?: string;
  readonly score: number;
}

type Metrics = Record<'rocAuc' | 'averagePrecision' | 'f1', number>;
type RowFacts = Pick<Table, 'ids' | 'labels'>;

export class ScoreWriter {
  private readonly output: Output;
  private rows: number = 0;
  private count: number = 0;
  /** All flagged rows for JSON, the highest for a table, none for CSV. */
  private flagged: Flagged[] = [];
  private readonly pValues: Float64Array[] = [];
  private readonly labelled: { scores: Float64Array; labels: Uint8Array }[] = [];

  constructor(output: Output) {
    this.output = output;
  }

  async add(result: Scores, { ids, labels }: RowFacts): Promise<void> {
    const { scores, outliers } = result;
    const { format } = this.output;
    if (result.pValues && format === 'json') this.pValues.push(result.pValues);
    if (labels) this.labelled.push({ scores, labels });
    for (const i of format === 'csv' ? [] : outliers)
      this.flagged.push({ row: this.rows + i + 1, id: ids?.[i], score: scores[i] });
    if (format === 'table') this.flagged = this.flagged.sort((a, b) => b.score - a.score).slice(0, SHOWN);
    for (let start = 0; format !== 'table' && start < scores.length; start += ROWS_PER_WRITE) {
      const end = Math.min(scores.length, start + ROWS_PER_WRITE);
      const first = this.rows + start === 0;
      if (format === 'json')
        await this.output.write((first ? '{"scores":[' : ',') + jsonText(scores.subarray(start, end)).slice(1, -1));
      else
        await this.output.write(
          (first ? `row,${ids ? 'id,' : ''}score,outlier${result.pValues ? ',pValue' : ''}\n` : '') +
            this.csvLines(result, ids, start, end),
        );
    }
    this.rows += scores.length;
    this.count += outliers.length;
  }

  async finish({
    method,
    backend,
    backendReason,
    columns,
    cutoff,
    warnings,
  }: Omit<Scores, 'scores' | 'outliers'>): Promise<void> {
    warnAll(warnings);
    const metrics = this.metrics(cutoff);
    const measured =
      metrics &&
      `ROC AUC ${figure(metrics.rocAuc)}, average precision ${figure(metrics.averagePrecision)}, F1 ${figure(metrics.f1)}`;
    if (this.output.format === 'json') {
      const outliers = this.flagged.map(({ row }) => row);
      const pValues = this.pValues.length > 0 ? this.pValues.flatMap((block) => [...block]) : undefined;
      const outlierIds = this.flagged[0]?.id === undefined ? undefined : this.flagged.map(({ id }) => id);
      await this.output.write(
        `],${jsonText({ method, backend, backendReason, columns, outliers, outlierIds, pValues, cutoff, metrics, warnings }).slice(1)}\n`,
      );
    } else if (this.output.format === 'table') {
      const size = `${plural(this.rows, 'row')} of ${plural(columns.length, 'column')}`;
      const summary = `${plural(this.count, 'outlier')} in ${size} (${method} on ${backend}, cutoff ${shortNumber(cutoff)})\n`;
      await this.output.write(summary + (measured ? `${measured}\n` : '') + this.table());
    } else if (measured) tell('note', measured);
    this.output.finish();
  }

  private csvLines({ scores, cutoff, pValues }: Scores, ids: RowFacts['ids'], start: number, end: number): string {
    let text = '';
    for (let i = start; i < end; i++) {
      const verdict = Number.isNaN(scores[i]) ? ',' : `${scores[i]},${scores[i] > cutoff ? 1 : 0}`;
      text += `${this.rows + i + 1},${ids ? `${csvCell(ids[i])},` : ''}${verdict}${pValues ? `,${csvCell(pValues[i])}` : ''}\n`;
    }
    return text;
  }

  private table(): string {
    if (this.count === 0) return '';
    const named = this.flagged[0].id !== undefined;
    const rows = this.flagged
      .sort((a, b) => a.row - b.row)
      .map(({ row, id = '', score }) => [row, ...(named ? [id.slice(0, 60)] : []), score]);
    const more = this.count > SHOWN ? `These are the ${SHOWN} highest. --format csv lists every row.\n` : '';
    return `\n${alignedTable(['row', ...(named ? ['id'] : []), 'score'], rows)}${more}`;
  }

  private metrics(cutoff: number): Metrics | undefined {
    if (this.labelled.length === 0) return undefined;
    const [scores, labels] = [new Float64Array(this.rows), new Uint8Array(this.rows)];
    let start = 0;
    for (const block of this.labelled) {
      scores.set(block.scores, start);
      labels.set(block.labels, start);
      start += block.scores.length;
    }
    return {
      rocAuc: rocAuc(scores, labels),
      averagePrecision: averagePrecision(scores, labels),
      f1: flagMetrics(scores, labels, cutoff).f1,
    };
  }
}

const figure = (value: number): string => (Number.isNaN(value) ? 'undefined' : value.toFixed(3));
