import { availableParallelism, cpus, machine, totalmem, type } from 'node:os';
import type { Figure, Outcome, Target } from './job.js';

const PEER_CORES = 2;
const STEAL_WORTH_TELLING = 0.05;

export function progress(message: string): void {
  console.error(`  … ${message}`);
}

export function printSetting(scale: number): void {
  const cores = availableParallelism();
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${cpus()[0]?.model}, ${cores} cores, ${memory}, ${type()} ${machine()}, Node ${process.versions.node}`);
  console.log('Times are of whole processes: the median of the runs, then their range.');
  if (cores > PEER_CORES) {
    console.log(`The peers use ${PEER_CORES} cores. For a fair ratio, run under \`taskset -c 0,1\`.`);
  }
  if (scale !== 1) console.log(`Generated input is at scale ${scale}. The targets are set for scale 1.`);
}

function targetFigure({ label, value, bound, limit, unit }: Target): Figure {
  if (Number.isNaN(value)) return [label, 'not measured'];
  const text = (amount: number): string => `${Number(amount.toFixed(unit.startsWith(' ') ? 0 : 3))}${unit}`;
  const met = bound === 'at most' ? value <= limit : value >= limit;
  return [label, `${text(value).padEnd(8)} target ${`${bound} ${text(limit)}`.padEnd(17)} ${met ? 'met' : 'MISSED'}`];
}

export function printOutcome({ figures, targets }: Outcome): void {
  const lines = [...figures, ...targets.map(targetFigure)];
  const width = Math.max(...lines.map(([label]) => label.length));
  for (const [label, value] of lines) console.log(`  ${label.padEnd(width)}  ${value}`);
}

export function printSteal(share: number): void {
  if (share < STEAL_WORTH_TELLING) return;
  console.log(`  The host kept ${Math.round(share * 100)}% of the processor's time, so these times are too long.`);
}
