const COLORS = ['#0b7a75', '#44546a', '#9aa5b1', '#c3cad3', '#dde1e6'];
const [LEFT, BAR, LONGEST, WIDTH] = [190, 15, 430, 720];

/** An SVG of bars in groups: `groups` is `[{ title, bars: [{ name, value }] }]`, and a line marks the value 1. */
export function barChart(title, groups) {
  const scale = Math.floor(LONGEST / Math.max(...groups.flatMap(({ bars }) => bars.map(({ value }) => value))));
  let y = 44;
  const shapes = groups.flatMap((group) => {
    const top = y;
    y += group.bars.length * BAR + 16;
    const bars = group.bars.map(({ name, value }, index) => {
      const [width, at] = [Math.round(value * scale), top + index * BAR];
      const rectangle = `<rect x="${LEFT}" y="${at}" width="${width}" height="${BAR - 2}" fill="${COLORS[index]}"/>`;
      return `${rectangle}<text x="${LEFT + width + 6}" y="${at + 11}">${value.toFixed(2)} ${name}</text>`;
    });
    return [`<text x="16" y="${top + 11}" font-size="13">${group.title}</text>`, ...bars];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" font-family="sans-serif" font-size="11" fill="#1f2933">
<title>${title}</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="24" font-size="15" font-weight="bold">${title}</text>
<path d="M${LEFT + scale} 38V${y - 12}" stroke="#c3cad3" stroke-dasharray="3"/>
${shapes.join('\n')}
</svg>
`;
}
