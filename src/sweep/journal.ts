/**
 * A sweep's folder. Every process appends to a file of its own in runs/, so no lock is needed, on a shared disk either,
 * and a kill can tear only a last line, which is then ignored. docs/formats.md describes the files.
 */
import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { FaroutError } from '../core/errors.js';
import { Bytes, fileChunks } from '../io/bytes.js';
import { invalidFile, readFailure, writing } from '../io/failures.js';
import { writeWhole } from '../io/write-file.js';
import type { RunOutcome, Plan } from './plan.js';

const FORMAT = 'farout-sweep';
/** Version 2 added revisions, which a reader of version 1 would average. Nothing else differs. */
const VERSION = 2;
const READABLE_VERSIONS = [1, VERSION];

export interface JournalEntry extends RunOutcome {
  readonly key: string;
}

/** Where a run's record is, and what must be known of it without reading it. */
interface RecordLocation {
  readonly path: string;
  readonly start: number;
  readonly length: number;
  readonly ok: boolean;
  readonly revision?: number;
}

function placeOf({ status, revision }: JournalEntry, path: string, start: number, length: number): RecordLocation {
  return { path, start, length, ok: status === 'ok', revision };
}

function checkVersion(version: unknown, path: string): void {
  if (typeof version === 'number' && version > VERSION)
    throw invalidFile(
      `${path} has format version ${version}, which is newer than this farout reads (${VERSION}). Upgrade farout.`,
    );
}

export function writePlan(folder: string, plan: Plan): void {
  writing(folder, () => mkdirSync(join(folder, 'runs'), { recursive: true }));
  writeWhole(join(folder, 'plan.json'), `${JSON.stringify({ format: FORMAT, version: VERSION, ...plan }, null, 1)}\n`);
}

export function readPlan(folder: string): Plan {
  const path = join(folder, 'plan.json');
  let saved;
  try {
    saved = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw readFailure(path, error);
  }
  checkVersion(saved?.version, path);
  const { format, version, ...plan } = saved ?? {};
  if (
    format === FORMAT &&
    READABLE_VERSIONS.includes(version) &&
    [plan.data, plan.methods, plan.backends, plan.seeds].every(Array.isArray)
  )
    return plan;
  throw invalidFile(
    `${path} is not the plan of a farout sweep. Choose another folder, or remove that file if it is damaged.`,
  );
}

/** Refuses a folder whose files a sweep would overwrite, though no sweep wrote them. */
export function checkFolder(folder: string): void {
  if (existsSync(join(folder, 'plan.json'))) return void readPlan(folder);
  const foreign = ['results.csv', 'summary.md', 'summary.html'].find((name) => existsSync(join(folder, name)));
  if (foreign && !existsSync(join(folder, 'runs')))
    throw new FaroutError('INVALID_OPTION', `${folder} holds a ${foreign} that no sweep wrote. Choose another folder.`);
}

/** Knows where each run's record is, and holds none in memory. */
export class Journal {
  private readonly folder: string;
  private readonly places: Map<string, RecordLocation> = new Map();
  private readonly readers: Map<string, number> = new Map();
  private own?: { path: string; file: number; size: number };

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Takes in a folder's records, oldest first. A success is never replaced. */
  async load(folder: string = this.folder): Promise<this> {
    const runs = join(folder, 'runs');
    for (const name of existsSync(runs)
      ? readdirSync(runs)
          .filter((file) => file.endsWith('.jsonl'))
          .sort()
      : []) {
      const path = join(runs, name);
      const bytes = new Bytes(fileChunks(path, {}));
      for (let start = 0, size = 1, buffer; (buffer = await bytes.peek(size)).length >= size;) {
        const end = buffer.indexOf(10) + 1;
        size = end > 0 ? 1 : buffer.length + 1;
        if (end > 0) this.note(buffer.toString('utf8', 0, end), path, start, end);
        bytes.skip(end);
        start += end;
      }
    }
    return this;
  }

  /** Whether the run succeeded; undefined if it has no record. */
  isOk(key: string): boolean | undefined {
    return this.places.get(key)?.ok;
  }

  /** Undefined if the run has no record, or a record that states no revision. */
  statedRevision(key: string): number | undefined {
    return this.places.get(key)?.revision;
  }

  get(key: string): JournalEntry | undefined {
    const place = this.places.get(key);
    if (!place) return undefined;
    if (!this.readers.has(place.path)) {
      if (this.readers.size >= 200) this.closeReaders();
      this.readers.set(place.path, openSync(place.path, 'r'));
    }
    const line = Buffer.allocUnsafe(place.length);
    readSync(this.readers.get(place.path) as number, line, 0, place.length, place.start);
    return JSON.parse(line.toString());
  }

  append(entry: JournalEntry): void {
    const line = Buffer.from(`${JSON.stringify({ version: VERSION, ...entry })}\n`);
    writing(join(this.folder, 'runs'), () => {
      const path = this.own?.path ?? join(this.folder, 'runs', `${Date.now()}-${randomBytes(4).toString('hex')}.jsonl`);
      const own = (this.own ??= { path, file: openSync(path, 'wx'), size: 0 });
      writeFileSync(own.file, line);
      this.places.set(entry.key, placeOf(entry, path, own.size, line.length));
      own.size += line.length;
    });
  }

  close(): void {
    this.closeReaders();
    if (this.own) closeSync(this.own.file);
    this.own = undefined;
  }

  private closeReaders(): void {
    for (const file of this.readers.values()) closeSync(file);
    this.readers.clear();
  }

  private note(line: string, path: string, start: number, length: number): void {
    let entry;
    try {
      entry = JSON.parse(line);
    } catch {
      return;
    }
    checkVersion(entry?.version, path);
    if (typeof entry?.key === 'string' && entry.metrics && !this.isOk(entry.key))
      this.places.set(entry.key, placeOf(entry, path, start, length));
  }
}
