export { ingestBatch, replayRejects, reprocessDays, undoBatch } from './batch.js';
export { scheduledBatch } from './scheduled.js';
