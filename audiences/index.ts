export { type FitOptions, fitTastes, MAX_RANK, type Tastes } from './als.js';
export { type ClickRate, clickRate } from './click-rate.js';
export type { CountTrial } from './cluster-count.js';
export { type ClusterOptions, clusterTastes, type TasteClusters } from './clustering.js';
export type { Method } from './methods.js';
export { type PlayMatrix, PlayMatrixBuilder } from './play-matrix.js';
export type { Progress, RunOptions } from './threads.js';
export { type Vectors, vectorAt } from './vectors.js';
