/** OEDPM's scores: the share of the members' votes, equation (11) of the paper, or the mean of their soft scores. */
import { type HostTensor, reshape, type Tensor } from '../../backend/contract.js';
import type { OnDevice, Ops } from '../../backend/ops.js';
import type { Scorer } from '../../estimators/common/scorer.js';
import { partOf } from '../../estimators/common/tensors.js';
import { sumOf } from '../../core/lists.js';
import type { MixtureFamily } from './family.js';

export interface OedpmState {
  readonly families: readonly MixtureFamily[];
  readonly soft: boolean;
}

/** A family whose shifts are the last column of its bases, to be multiplied by a last variable of ones. */
type AffineFamily = Omit<MixtureFamily, 'shifts'>;

/** The soft score breaks the votes' many ties, with at most this share of one vote. */
const TIE_BREAK = 0.1;
/** asinh squares its argument, which must not overflow in float32. */
const MAX_SHORTFALL = 1e18;
/** A row is flagged when more than half of the members vote for it. */
const VOTE_CUTOFF = 0.5;

/** Lets one product both project and shift, which saves a pass over the projections. */
function affineFamily({ bases, shifts, ...rest }: MixtureFamily): AffineFamily {
  const [, rows, p] = bases.shape;
  const affine: HostTensor = { shape: [1, rows, p + 1], data: new Float64Array(rows * (p + 1)) };
  for (let row = 0; row < rows; row++) {
    affine.data.set(bases.data.subarray(row * p, (row + 1) * p), row * (p + 1));
    affine.data[row * (p + 1) + p] = -shifts.data[row];
  }
  return { ...rest, bases: affine };
}

/** Each observation's sums over one family, [1, 2, n]: first of the votes, then of the soft scores. */
async function familyTotals(ops: Ops, family: OnDevice<AffineFamily>, withOnes: Tensor): Promise<Tensor> {
  const batch = family.medians.shape[0];
  const n = withOnes.shape[2];
  const projected = await ops.matmul(family.bases, withOnes);
  const d = projected.shape[1] / batch;
  const logDensities = await ops.mixtureDensity(reshape(projected, [batch, d, n]), family.coefficients);

  const votes = await ops.greater(family.thresholds, logDensities);
  const shortfall = await ops.div(ops.sub(family.medians, logDensities), family.spreads);
  const softScores = await ops.asinh(ops.min(shortfall, MAX_SHORTFALL));
  const overMembers = (values: Tensor): Promise<Tensor> => ops.sum(reshape(values, [1, batch, n]), 'rows');
  return ops.concat(await Promise.all([votes, softScores].map(overMembers)), 'rows');
}

export function oedpmScorer(ops: Ops, { families, soft }: OedpmState): Scorer {
  const uploaded = families.map((family) => ops.uploadAll(affineFamily(family)));
  const memberCount = sumOf(families.map(({ medians }) => medians.data.length));
  return {
    // The largest family's projections, and about as much for what is made of them.
    width: 2 * Math.max(...families.map(({ shifts }) => shifts.data.length)),
    async score(ops, x) {
      const n = x.shape[2];
      const withOnes = await ops.concat([x, ops.upload([1, 1, n], new Float64Array(n).fill(1))], 'rows');
      let totals = await ops.scope((ops) => familyTotals(ops, uploaded[0], withOnes));
      for (const family of uploaded.slice(1)) {
        const added = await ops.scope((ops) => familyTotals(ops, family, withOnes));
        totals = await ops.add(totals, added);
      }
      const votesAndSoftScores = reshape(totals, [2, 1, n]);
      const softScore = await ops.div(partOf(ops, votesAndSoftScores, 1, 2), memberCount);
      if (soft) return softScore;

      const votes = await partOf(ops, votesAndSoftScores, 0, 2);
      // s / (|s| + 1) keeps the order of the soft scores, and lies between −1 and 1.
      const squashed = await ops.div(softScore, ops.add(ops.abs(softScore), 1));
      const tieBreak = await ops.mul(ops.add(squashed, 1), TIE_BREAK / 2);
      return ops.div(ops.add(votes, tieBreak), memberCount + 2 * TIE_BREAK);
    },
  };
}

/** The cutoff of the soft score is that of a row which lies at every member's threshold. */
export function oedpmCutoff({ families, soft }: OedpmState): number {
  if (!soft) return VOTE_CUTOFF;
  const atThresholds = families.flatMap(({ medians, thresholds, spreads }) =>
    Array.from(medians.data, (median, i) => Math.asinh((median - thresholds.data[i]) / spreads.data[i])),
  );
  return sumOf(atThresholds) / atThresholds.length;
}
