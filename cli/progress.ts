import { printable } from '../formats/output/terminal-text.js';
import type { OnStage } from '../operations/follow-workflow.js';
import type { OnProgress } from '../operations/wait-for-batch.js';
import { tell } from './print.js';

const clearLine = '\r\x1b[K';
const quietMs = 10_000;

export interface ProgressLine {
  show(stage: string, detail?: string): void;
  warn(text: string | null | undefined): void;
  end(): void;
}

/** One line that is redrawn on a terminal. Elsewhere, a line for each stage, and more if a stage is long. */
function progressLine(): ProgressLine {
  const began = Date.now();
  let last = { stage: '', detail: '', at: 0 };
  let lastWarning = '';
  const end = (): void => void (process.stderr.isTTY && process.stderr.write(clearLine));
  return {
    end,
    show(stage, detail = '') {
      const line = `${stage}${detail && ` ${detail}`}`;
      if (process.stderr.isTTY) {
        process.stderr.write(`${clearLine}${printable(line)}  ${((Date.now() - began) / 1000).toFixed(1)}s`);
      } else if (stage !== last.stage || (detail !== last.detail && Date.now() - last.at > quietMs)) {
        tell(line);
        last = { stage, detail, at: Date.now() };
      }
    },
    warn(text) {
      if (!text || text === lastWarning) return;
      end();
      tell(`An attempt failed: ${text}`);
      lastWarning = text;
    },
  };
}

export async function withBatchProgress<Result>(
  work: (onProgress: OnProgress) => Promise<Result>,
  label = 'Batch',
): Promise<Result> {
  const line = progressLine();
  try {
    return await work(({ batch, stage, slices, cleaned, error }) => {
      line.warn(error);
      line.show(`${label} ${batch}: ${stage}`, stage === 'clean' ? `${cleaned}/${slices} slices` : '');
    });
  } finally {
    line.end();
  }
}

export async function withCountProgress<Result>(
  label: string,
  work: (onCount: (done: number, all: number) => void) => Promise<Result>,
): Promise<Result> {
  const line = progressLine();
  try {
    return await work((done, all) => line.show(label, `${done}/${all}`));
  } finally {
    line.end();
  }
}

export async function withStageProgress<Result>(
  label: string,
  work: (onStage: OnStage) => Promise<Result>,
): Promise<Result> {
  const line = progressLine();
  try {
    return await work((stage, error) => {
      line.warn(error);
      line.show(`${label}: ${stage}`);
    });
  } finally {
    line.end();
  }
}
