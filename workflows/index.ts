export { buildAudiences } from './audiences.js';
export { ingestBatch, replayRejects, reprocessDays, undoBatch } from './batch.js';
export { pullTable } from './pull.js';
export { scheduledBatch } from './scheduled.js';
