import { randomiseRows, solveRows } from './als-kernels.js';
import { assignPoints, fillEmptyClusters, rankNeighbours } from './kmeans-kernels.js';
import { seedCentres } from './kmeans-seeding.js';
import { sumSilhouettes } from './silhouette.js';
import { sumColumns, whitenRows } from './start-kernels.js';
import type { Block } from './vectors.js';

const kernels = {
  randomiseRows,
  sumColumns,
  whitenRows,
  solveRows,
  seedCentres,
  rankNeighbours,
  assignPoints,
  fillEmptyClusters,
  sumSilhouettes,
};

export type Kernels = typeof kernels;

export default function runKernel(task: { kernel: keyof Kernels; input: never; block: Block }): unknown {
  return kernels[task.kernel](task.input, task.block);
}
