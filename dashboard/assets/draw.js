// Draws each canvas from the description in its data-chart attribute; see pages/chart.ts.
const { Chart } = window;
const rowHeight = 28;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const readable = (value) => value.toLocaleString('en', { maximumFractionDigits: 2 });

function dataset({ kind, labels, partial = [] }, { name, values }, index) {
  const ink = colour(`series-${index + 1}`);
  const shades = partial.length > 0 ? labels.map((label) => (partial.includes(label) ? `${ink}55` : ink)) : ink;
  const plain = { label: name, data: values, backgroundColor: shades, borderColor: ink };
  if (kind === 'lines') return { ...plain, borderWidth: 2, pointRadius: values.length > 20 ? 0 : 3 };
  if (kind === 'stacks') return { ...plain, maxBarThickness: 48 };
  if (kind === 'columns') return { ...plain, borderRadius: 3, maxBarThickness: 36 };
  if (kind !== 'intervals')
    return { ...plain, borderRadius: 3, borderSkipped: false, maxBarThickness: 36, minBarLength: 2 };
  if (Array.isArray(values[0])) return { ...plain, backgroundColor: colour('band'), barThickness: 12, order: 2 };
  return { ...plain, type: 'line', showLine: false, pointRadius: 5, pointStyle: index === 0 ? 'circle' : 'rectRot' };
}

function draw(canvas) {
  const described = JSON.parse(canvas.dataset.chart);
  const { kind, title, unit = '', labels, series } = described;
  const sideways = kind === 'bars' || kind === 'intervals';
  if (sideways) canvas.parentElement.style.height = `${labels.length * rowHeight + (series.length > 1 ? 110 : 70)}px`;
  // Chart.js gives labels at most half of the width, and cuts off what is left over.
  const longestLabel = Math.min(40, Math.floor(canvas.parentElement.clientWidth / 15));
  const shortened = (index) =>
    labels[index].length > longestLabel ? `${labels[index].slice(0, longestLabel - 1)}…` : labels[index];
  const stacked = kind === 'stacks';
  // In a stack, below the line is only a direction.
  const shown = (value) => readable(stacked ? Math.abs(value) : value);
  const isWhole = series.every(({ values }) => values.every((value) => value === null || Number.isInteger(value)));
  const names = {
    stacked,
    grid: { display: false },
    ticks: { callback: shortened, autoSkip: !sideways, maxRotation: 0, autoSkipPadding: 16 },
  };
  const figures = {
    stacked,
    beginAtZero: true,
    title: { display: true, text: title },
    ticks: {
      callback: (value) => shown(value) + unit,
      ...(isWhole && { precision: 0 }),
      maxRotation: 0,
      maxTicksLimit: 7,
      autoSkipPadding: 14,
    },
  };
  const tooltip = ({ dataset: { label }, raw }) => `${label}: ${[raw].flat().map(shown).join(' to ')}${unit}`;

  Chart.getChart(canvas)?.destroy();
  new Chart(canvas, {
    type: kind === 'lines' ? 'line' : 'bar',
    data: { labels, datasets: series.map((one, index) => dataset(described, one, index)) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: sideways ? 'y' : 'x',
      interaction: { mode: 'index', axis: sideways ? 'y' : 'x', intersect: false },
      scales: sideways ? { x: figures, y: names } : { x: names, y: figures },
      plugins: {
        legend: { display: series.length > 1, labels: { usePointStyle: true } },
        tooltip: { filter: ({ raw }) => raw !== null, callbacks: { label: tooltip } },
      },
    },
  });
}

function drawAll() {
  Chart.defaults.color = colour('quiet');
  Chart.defaults.borderColor = colour('line');
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  for (const canvas of document.querySelectorAll('canvas[data-chart]')) draw(canvas);
}

/** A page about work that is under way fetches itself again, until it is no longer marked so. */
async function keepCurrent() {
  if (!document.querySelector('[data-live]')) return;
  setTimeout(async () => {
    const answer = await fetch(location.href).catch(() => undefined);
    if (answer?.ok) {
      const page = new DOMParser().parseFromString(await answer.text(), 'text/html');
      for (const canvas of document.querySelectorAll('canvas')) Chart.getChart(canvas)?.destroy();
      document.querySelector('main').replaceWith(page.querySelector('main'));
      drawAll();
    }
    keepCurrent();
  }, 2000);
}

drawAll();
keepCurrent();
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', drawAll);
