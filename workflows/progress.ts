import { defineQuery, setCurrentDetails, setHandler, upsertMemo } from '@temporalio/workflow';

type Facts = Record<string, string | number>;

export type ShowProgress = (stage: string, facts?: Facts) => void;

/** Keeps the stage and counts in the workflow's details, its memo and the query `progress`, for the Temporal UI. */
export function progressOf(subject: Facts): ShowProgress {
  const state: Facts = { ...subject };
  setHandler(defineQuery<Facts>('progress'), () => state);
  return (stage, facts) => {
    Object.assign(state, stage === 'failed' && { failed_in: state.stage ?? 'queue' }, { stage }, facts);
    setCurrentDetails(
      Object.entries(state)
        .map(([name, value]) => `${name}: **${value}**`)
        .join(' · '),
    );
    upsertMemo(state);
  };
}
