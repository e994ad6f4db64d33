import { isMissing, type Missing } from './row.js';
import { maximum, mean, median } from './statistics.js';

/** What programs/mrcd.ts and peers/mrcd.R print. Subsets count rows from 0. */
export interface MrcdFits {
  readonly fits: readonly { rho: number; subset: number[]; squaredDistances: number[] }[];
}

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

/** How far the subsets, ρ and distances agree. Nothing for a missing peer. */
export function mrcdAgreement({ fits }: MrcdFits, peer: MrcdFits | Missing): string[] {
  if (isMissing(peer)) return [];
  const overlaps = fits.map(({ subset }, k) => {
    const theirs = new Set(peer.fits[k].subset);
    return subset.filter((row) => theirs.has(row)).length / Math.max(subset.length, theirs.size);
  });
  const rhoGaps = fits.map(({ rho }, k) => Math.abs(rho - peer.fits[k].rho));
  const distanceGaps = fits.flatMap(({ squaredDistances }, k) =>
    squaredDistances.map((squared, i) => Math.abs(Math.sqrt(squared / peer.fits[k].squaredDistances[i]) - 1)),
  );
  const equal = overlaps.filter((overlap) => overlap === 1).length;
  const meanRho = (side: MrcdFits['fits']): string => mean(side.map(({ rho }) => rho)).toFixed(4);
  return [
    `subsets overlap by ${percent(mean(overlaps))}; ${equal} of ${fits.length} are equal`,
    `${fits.length > 1 ? 'mean ' : ''}rho ${meanRho(fits)} against ${meanRho(peer.fits)}; largest difference ${maximum(rhoGaps).toExponential(1)}`,
    `distances differ by ${percent(median(distanceGaps))} at the median and ${percent(maximum(distanceGaps))} at most`,
  ];
}
