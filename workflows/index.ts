export { buildAudiences } from './audiences.js';
export { ingestBatch, rebuildOutputs, replayRejects, reprocessDays, restateDays, undoBatch } from './batch.js';
export { eraseListeners, scheduledErasure } from './erasure.js';
export { pullTable } from './pull.js';
export { closeRoyaltyMonth } from './royalties.js';
export { scheduledBatch } from './scheduled.js';
