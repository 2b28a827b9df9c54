import type { Store } from '../../ledger/store.js';
import { type Days, lengthOf, unitAround } from '../../reports/calendar.js';
import { cohorts } from '../../reports/insights/cohorts.js';
import { listenerSegments } from '../../reports/insights/listener-segments.js';
import type { ReportParameters } from '../../reports/options.js';
import type { Row } from '../../reports/report.js';
import { askerOf, charts, type Figures, figuresOf } from './figures.js';
import { earliest, historyOf, latest, spanOf } from './span.js';

const retentionSteps = 12;
const longestInWeeks = 120;

export interface ServiceView
  extends Figures,
    Record<'songs' | 'albums' | 'artists' | 'countries' | 'segments' | 'cohorts', Row[]> {
  /** The days and the step of `segments` and `cohorts`, which need more history than a short period has. */
  retention: Days & { per: 'week' | 'month' };
}

/** Null without plays. */
export async function serviceView(store: Store, given: ReportParameters): Promise<ServiceView | null> {
  const history = await historyOf(store);
  if (!history) return null;
  const span = spanOf(given, history, store.resources.settings.timezone);
  const ask = askerOf(store, span, {});
  const last = earliest(span.to, history.to);
  const per = lengthOf({ from: latest(span.from, history.from), to: last }) <= longestInWeeks ? 'week' : 'month';
  // In a week that has only begun, nearly everyone seems to have left. It is shown only for lack of any other.
  const [own, earlier] = [unitAround(last, per), unitAround(last, per, -1)];
  const { to } = own.to > history.to && earlier.to >= history.from ? earlier : own;
  const days = { from: unitAround(to, per, 1 - retentionSteps).from, to };
  return {
    ...(await figuresOf(store, span, {})),
    songs: await ask(charts.songs),
    albums: await ask(charts.albums),
    artists: await ask(charts.artists),
    countries: await ask(charts.countries),
    retention: { ...days, per },
    segments: await ask.over(days, listenerSegments, { per }),
    cohorts: await ask.over(days, cohorts, { per }),
  };
}
