import { counted, withSeparators } from '../formats/output/readable.js';
import type { RoyaltySettings } from '../settings/settings.js';

/** How a month was shared out, in sentences for a payee. */
export function rulesInWords(settings: RoyaltySettings & { format?: number }): string[] {
  const { model, qualify, minSeconds, maxSeconds, minYearPlays, listenerCap } = settings;
  const length = `lasts from ${withSeparators(minSeconds)} to ${withSeparators(maxSeconds)} seconds`;
  const cap =
    listenerCap === undefined
      ? ''
      : `, but one listener's plays of a month weigh at most ${withSeparators(listenerCap)} in all`;
  return [
    qualify === 'long-enough'
      ? `A play qualifies if it ${length}, or is of unknown length${settings.format === 2 ? '' : ' and was not skipped'}.`
      : `A play qualifies if it is liked or completed, and ${length}.`,
    ...(minYearPlays > 0 ? [`A song needs ${counted(minYearPlays, 'qualifying play')} in twelve months to earn.`] : []),
    model === 'pro-rata'
      ? `Each play weighs 1${cap}.`
      : 'Each listener weighs 1 in a pool, shared equally among their plays.',
  ];
}
